//! Runs a program into scratch, a strip at a time, for callers that do not want its results stored.

use core::ops::Range;
use core::slice::Chunks;

use super::execute::{Extent, execute};
use super::program::Program;
use super::workspace::Workspace;
use crate::simd::{AvailableBackend, LINE, to_line};
use crate::tuning;

/// Gives `take` each strip of results until it returns false, and says whether it never did.
///
/// Slices that are interleaved count as one here. `take` gets the strip's range within a slice, and a
/// chunk for each output that starts with those bytes.
///
/// # Safety
/// The workspace's addresses start with those of the program's inputs, readable for `slice_len` bytes.
pub(crate) unsafe fn execute_buffered(
    program: &Program,
    backend: AvailableBackend,
    workspace: &mut Workspace,
    slice_len: usize,
    mut take: impl FnMut(Range<usize>, Chunks<'_, u8>) -> bool,
) -> bool {
    let (packing, count) = (program.packing, program.externals - program.inputs);
    let strip = tuning::compared_strip_len(program.externals, count)
        .next_multiple_of(packing.slice_multiple());
    let (stride, together) = (strip.min(slice_len).next_multiple_of(LINE), packing.interleaved);
    let mut buffer = core::mem::take(&mut workspace.outputs);
    buffer.resize(buffer.len().max(count * stride + LINE), 0);
    let aligned = to_line(buffer.as_ptr());
    let outputs = &mut buffer[aligned..];
    let is_all_taken = (0..slice_len).step_by(strip).all(|start| {
        let end = slice_len.min(start + strip);
        let origin = outputs.as_mut_ptr().wrapping_sub(start * together);
        workspace.addresses.0.truncate(program.inputs);
        workspace.addresses.push(origin, 0..count, stride, packing);
        let extent = Extent { bytes: start..end, total: end - start };
        // SAFETY: the caller vouches for the inputs, and each output's extent falls in its stride.
        unsafe { execute(program, backend, workspace, extent) };
        take(start * together..end * together, outputs.chunks(stride * together))
    });
    workspace.outputs = buffer;
    is_all_taken
}
