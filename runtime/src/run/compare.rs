//! Checks what a program would write against what is there, a strip at a time.

use super::execute::{Extent, execute};
use super::program::Program;
use super::workspace::Workspace;
use crate::plan::Slices;
use crate::simd::{AvailableBackend, LINE, to_line};
use crate::tuning;

/// Whether the slices in `writes` already hold what the program makes of those in `reads`.
///
/// # Safety
/// The program reads and writes those slices, and `shards` are a stripe with slices so long.
pub(crate) unsafe fn reproduces(
    program: &Program,
    backend: AvailableBackend,
    [reads, writes]: [&Slices; 2],
    shards: &[&[u8]],
    slice_len: usize,
) -> bool {
    let (packing, count) = (program.packing, program.externals - program.inputs);
    let strip = tuning::compared_strip_len(program.externals, count)
        .next_multiple_of(packing.slice_multiple());
    let stride = strip.min(slice_len).next_multiple_of(LINE);
    // Slices that are interleaved are compared together.
    let together = packing.interleaved;
    Workspace::with(|workspace| {
        let mut buffer = core::mem::take(&mut workspace.outputs);
        buffer.resize(buffer.len().max(count * stride + LINE), 0);
        let aligned = to_line(buffer.as_ptr());
        let outputs = &mut buffer[aligned..];
        let is_same = (0..slice_len).step_by(strip).all(|start| {
            let len = strip.min(slice_len - start);
            workspace.addresses.clear();
            let source = |shard: usize| shards[shard].as_ptr().wrapping_add(start * together);
            reads.place_in_shards(&mut workspace.addresses, source, slice_len);
            workspace.addresses.push(outputs.as_mut_ptr(), 0..count, stride, packing);
            // SAFETY: every slice has `len` bytes from `start`, and every output has its stride.
            unsafe { execute(program, backend, workspace, Extent::whole(len)) };
            let fresh = outputs.chunks(stride * together);
            writes.iter().step_by(together).zip(fresh).all(|((shard, slice), fresh)| {
                let stored = &shards[shard.index()][slice * slice_len + start * together..];
                stored[..len * together] == fresh[..len * together]
            })
        });
        workspace.outputs = buffer;
        is_same
    })
}
