//! Applies a bare matrix to buffers, for interfaces that are given coefficients and not a code.
//!
//! Nothing is solved or linked, so the matrix may be singular, and may change at every call.

use alloc::vec::Vec;

use super::stage::PlacedStage;
use super::update::{Change, Influence};
use crate::code::{Packing, Shard};
use crate::error::Error;
use crate::gf::BIT_MATRICES;
use crate::kernel::{Batch, MAX_TILE_ROWS, Operand, OutputSet, dense_kernel, xor_kernel};
use crate::simd::{AvailableBackend, Backend};
use crate::tuning::{Residence, Strategy};

/// Runs any matrix on the tiles. It keeps its tables, so that a warm call allocates nothing.
pub struct Multiplier {
    backend: AvailableBackend,
    addresses: Vec<*mut u8>,
    /// Counting up from 0.
    operands: Vec<Operand>,
    factors: Vec<u8>,
    bit_matrices: Vec<u64>,
    influences: Vec<Influence>,
}

impl Multiplier {
    /// A multiplier on this backend.
    ///
    /// # Errors
    /// [`Error::BackendUnavailable`] unless it is [available](Backend::available).
    pub fn new(backend: Backend) -> Result<Self, Error> {
        Ok(Self {
            backend: AvailableBackend::new(backend)?,
            addresses: Vec::new(),
            operands: Vec::new(),
            factors: Vec::new(),
            bit_matrices: Vec::new(),
            influences: Vec::new(),
        })
    }

    /// Overwrites the outputs with the matrix, given row by row, times the inputs.
    ///
    /// # Panics
    /// Unless the matrix has a row for each output and a column for each input, and all buffers are
    /// equally long.
    pub fn multiply(&mut self, matrix: &[u8], inputs: &[&[u8]], outputs: &mut [&mut [u8]]) {
        let len = outputs.first().map_or(0, |first| first.len());
        assert_eq!(matrix.len(), inputs.len() * outputs.len());
        if matrix.is_empty() || len == 0 {
            return outputs.iter_mut().for_each(|output| output.fill(0));
        }
        assert!(
            inputs.iter().all(|it| it.len() == len) && outputs.iter().all(|it| it.len() == len)
        );
        let tiles = matrix.chunks(MAX_TILE_ROWS * inputs.len());
        for (rows, outputs) in tiles.zip(outputs.chunks_mut(MAX_TILE_ROWS)) {
            // SAFETY: that was just checked.
            unsafe { self.run_tile(rows, inputs, outputs, len) };
        }
    }

    /// Adds to each output its factor times the input.
    ///
    /// # Panics
    /// Unless there is a factor for each output, and all buffers are equally long.
    pub fn accumulate(&mut self, factors: &[u8], input: &[u8], outputs: &mut [&mut [u8]]) {
        // To add the input is to change it from zeros.
        static ZEROS: [u8; 4096] = [0; _];
        assert!(factors.len() == outputs.len() && outputs.iter().all(|it| it.len() == input.len()));
        self.addresses.clear();
        self.addresses.extend(outputs.iter_mut().map(|output| output.as_mut_ptr()));
        self.influences.clear();
        let influence = |(slice, &factor)| Influence { shard: Shard::new(0), slice, factor };
        self.influences.extend(factors.iter().enumerate().map(influence));
        for (offset, new) in (0..).step_by(ZEROS.len()).zip(input.chunks(ZEROS.len())) {
            let change = Change { old: ZEROS.as_ptr(), new, offset };
            let locate = |influence: &Influence| self.addresses[influence.slice];
            // SAFETY: every output is as long as the input, and is borrowed apart from the rest.
            unsafe {
                change.apply(
                    self.backend,
                    Packing::NONE,
                    &self.influences,
                    locate,
                    &mut Vec::new(),
                );
            }
        }
    }

    /// # Safety
    /// There are inputs, and outputs for one tile. `rows` has a coefficient for each pair of an
    /// output and an input. Every buffer has `len` bytes, which is not 0.
    unsafe fn run_tile(
        &mut self,
        rows: &[u8],
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
        len: usize,
    ) {
        let Self { backend, addresses, operands, factors, bit_matrices, .. } = self;
        let (height, width) = (outputs.len(), inputs.len());
        addresses.clear();
        addresses.extend(inputs.iter().map(|input| input.as_ptr().cast_mut()));
        addresses.extend(outputs.iter_mut().map(|output| output.as_mut_ptr()));
        operands.extend((operands.len()..addresses.len()).map(Operand::new));

        let is_sum = height == 1 && rows.iter().all(|&factor| factor == 1);
        let kernel = if is_sum { xor_kernel() } else { dense_kernel(height) };
        factors.resize(if is_sum { 0 } else { rows.len() }, 0);
        for (input, column) in factors.chunks_exact_mut(height).enumerate() {
            (0..height).for_each(|row| column[row] = rows[row * width + input]);
        }
        bit_matrices.clear();
        bit_matrices.extend(factors.iter().map(|&factor| BIT_MATRICES[usize::from(factor)]));

        let operands = &operands[..addresses.len()];
        let stage = PlacedStage {
            loops: kernel.loops(backend.fitting(len)),
            batch: Batch { operands, factors, bit_matrices, inputs: width, pairs: 0 },
            table: addresses,
            start: 0,
            packet: Packing::NONE.packet,
            has_planes: false,
            is_alone: true,
            finals: OutputSet::NONE,
            next_reads: &[],
        };
        let residence = Residence::of(len.saturating_mul(operands.len()));
        // SAFETY: the tables are those of one stage of this kernel, and each output is borrowed
        // apart from the rest. No output is final, so none is streamed.
        unsafe { stage.run(len, Strategy::choose(&stage, len, residence)) }
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use super::*;
    use crate::gf;

    #[test]
    fn both_calls_agree_with_plain_arithmetic_on_every_backend() {
        let mut rng = fastrand::Rng::with_seed(1);
        for backend in Backend::available().chain([Backend::Simulated]) {
            let mut multiplier = Multiplier::new(backend).unwrap();
            for len in [0, 1, 9, 31, 64, 100, 1100, 4200] {
                for (width, height) in [(0, 2), (1, 1), (5, 1), (4, 3), (3, 7)] {
                    let mut noise = |len| (0..len).map(|_| rng.u8(..)).collect::<Vec<_>>();
                    let matrix = if width == 5 { vec![1; 5] } else { noise(width * height) };
                    let inputs: Vec<_> = (0..width).map(|_| noise(len)).collect();
                    let inputs: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
                    let mut expected = vec![vec![0; len]; height];
                    for (cell, &factor) in matrix.iter().enumerate() {
                        gf::add_scaled(&mut expected[cell / width], inputs[cell % width], factor);
                    }

                    let mut found = vec![noise(len); height];
                    let mut outputs: Vec<_> = found.iter_mut().map(Vec::as_mut_slice).collect();
                    multiplier.multiply(&matrix, &inputs, &mut outputs);
                    assert_eq!(outputs, expected, "{backend}, {height} by {width}, {len} bytes");

                    // Adding the same product again cancels it.
                    for (at, input) in inputs.iter().enumerate() {
                        let column: Vec<_> = matrix[at..].iter().step_by(width).copied().collect();
                        multiplier.accumulate(&column, input, &mut outputs);
                    }
                    assert_eq!(found.concat(), vec![0; height * len], "{backend}, {len} bytes");
                }
            }
        }
    }
}
