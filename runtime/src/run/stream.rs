//! Runs a stage whose results are to bypass the cache.
//!
//! A streaming store must be aligned. If the final outputs are all equally far from a cache line,
//! the kernel streams them itself. Separate `Vec`s often are not, and then each chunk goes to a
//! small staging buffer first and is streamed from there at its own alignment.

use alloc::vec::Vec;
use core::ops::Range;

use super::program::LinkedStage;
use crate::backend::{Call, Engine, LINE, OutputSet, xor_kernel};

/// Short enough that reading inputs and writing outputs still overlap in time.
const CHUNK: usize = 512;

/// A staged output's place in the buffer: the last line of the chunk before, and then a chunk.
/// The last chunk takes any remainder under a line.
const LANE: usize = LINE + CHUNK + LINE;

/// How far an address is from the start of the next cache line.
#[inline]
pub(super) fn to_line(address: *mut u8) -> usize {
    address.addr().wrapping_neg() % LINE
}

/// Runs a stage on the first half of `addresses`, and uses the second half as working space.
/// Without a `staging` buffer, outputs that are aligned unlike each other are not streamed.
///
/// # Safety
/// As for [`LinkedStage::run`] with no streamed output, but `Engine::fence` must follow.
pub(super) unsafe fn run_streaming(
    stage: &LinkedStage,
    engine: Engine,
    addresses: &mut [*mut u8],
    len: usize,
    staging: Option<&mut Vec<u8>>,
) {
    let (origins, moved) = addresses.split_at_mut(addresses.len() / 2);
    let skew = to_line(origins[finals(stage).next().unwrap_or(0)]);
    let is_alike = finals(stage).all(|operand| to_line(origins[operand]) == skew);
    // SAFETY: the caller vouches for the operands, and those streamed here are aligned at `skew`.
    unsafe {
        match staging {
            _ if is_alike => stage.run(engine, origins, len, skew, stage.finals),
            Some(staging) if len >= CHUNK => {
                run_staged(stage, engine, origins, moved, len, staging)
            }
            _ => stage.run(engine, origins, len, skew, OutputSet::NONE),
        }
    }
}

/// The positions of the final outputs among the operands.
fn finals(stage: &LinkedStage) -> impl Iterator<Item = usize> {
    (0..stage.outputs).filter(|&at| stage.finals.contains(at)).map(|at| stage.inputs + at)
}

/// # Safety
/// As for [`run_streaming`], and `len` is at least a chunk.
unsafe fn run_staged(
    stage: &LinkedStage,
    engine: Engine,
    origins: &[*mut u8],
    moved: &mut [*mut u8],
    len: usize,
    staging: &mut Vec<u8>,
) {
    staging.resize(staging.len().max(stage.outputs * LANE + LINE), 0);
    let first_lane = staging.as_mut_ptr().wrapping_add(to_line(staging.as_mut_ptr()) + LINE);
    let mut done = 0;
    while done < len {
        let chunk = if len - done < CHUNK + LINE { len - done } else { CHUNK };
        moved.iter_mut().zip(origins).for_each(|(to, from)| *to = from.wrapping_add(done));
        for operand in finals(stage) {
            moved[operand] = first_lane.wrapping_add((operand - stage.inputs) * LANE);
        }
        // SAFETY: a chunk is at least a line long, lies within `len`, and fits in a lane.
        unsafe {
            stage.run(engine, moved, chunk, 0, OutputSet::NONE);
            for operand in finals(stage) {
                drain(engine, moved[operand], origins[operand], done..done + chunk, len);
            }
        }
        done += chunk;
    }
}

/// Streams each line of an output that a staged chunk completes, and keeps the rest for the next.
///
/// # Safety
/// `output` is writable for `len` bytes. `lane` holds its bytes in `chunk`, which is at least a
/// line long, after the line that the call before kept. `Engine::fence` follows.
#[inline(always)]
unsafe fn drain(engine: Engine, lane: *mut u8, output: *mut u8, chunk: Range<usize>, len: usize) {
    let head = to_line(output);
    let line_before = |offset: usize| offset.saturating_sub(head) / LINE * LINE + head;
    let (start, end) = (line_before(chunk.start), line_before(chunk.end));
    let staged = |offset: usize| lane.wrapping_add(offset).wrapping_sub(chunk.start);
    // SAFETY: every offset is within the output, and within the chunk or the line before it.
    unsafe {
        if chunk.start == 0 {
            output.copy_from_nonoverlapping(lane, head);
        }
        if start < end {
            let (from, to) = ([staged(start)], [output.add(start)]);
            let copy = Call::plain(&from, &to, end - start);
            xor_kernel().run(engine, &Call { streamed: OutputSet::first(1), ..copy });
        }
        if chunk.end == len {
            output.add(end).copy_from_nonoverlapping(staged(end), len - end);
        }
        lane.sub(LINE).copy_from_nonoverlapping(staged(chunk.end - LINE), LINE);
    }
}
