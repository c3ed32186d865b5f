//! The one loop that every kernel runs: over the stages of a batch, and in each over its bytes.
//!
//! It takes whole steps only. Ragged ends and alignment are its caller's concern, which keeps the
//! code that is compiled for each body small.
//!
//! A stage finds an operand through two tables: its own, which gives an index, and the call's, which
//! has the address of every slice. So moving on to the next stage costs one addition, which matters
//! when a slice is a single vector.

use core::hint::black_box;
use core::mem::MaybeUninit;
use core::ops::Range;

use super::batch::{Batch, Operand, OutputSet, Sweep};
use crate::gf::NIBBLE_PRODUCTS;
use crate::simd::{Carry, Factor, LINE, Vector};
use crate::tuning::Profile;

/// Computes one vector of each output from one vector of each input, in every plane.
pub(super) trait Step {
    /// What the speed rules need to know of it.
    const PROFILE: Profile;

    /// The operands and the factors of each stage of a batch.
    fn table_sizes(batch: &Batch<'_>) -> (usize, usize);

    /// Implementations are `#[inline(always)]`, to take on the target features of their caller.
    ///
    /// # Safety
    /// The processor supports `V`, and the cursor is at a step of a valid sweep.
    unsafe fn step<V: Vector>(cursor: &Cursor);
}

/// One step of one stage. Its pointers have no bounds, since an unoptimised build would spend most
/// of its time on them.
pub(super) struct Cursor {
    addresses: *const *mut u8,
    operands: *const Operand,
    factors: *const u8,
    bit_matrices: *const u64,
    pub(super) inputs: usize,
    pub(super) pairs: usize,
    pub(super) packet: usize,
    at: usize,
    streamed: OutputSet,
    carries: *mut Carry,
}

impl Cursor {
    /// # Safety
    /// The stage has this operand.
    #[inline(always)]
    pub(super) unsafe fn address(&self, operand: usize) -> *mut u8 {
        // SAFETY: every operand of a valid batch is in the table.
        unsafe { *self.addresses.wrapping_add((*self.operands.wrapping_add(operand)).index()) }
            .wrapping_add(self.at)
    }

    /// # Safety
    /// The stage has this factor.
    #[inline(always)]
    pub(super) unsafe fn element(&self, factor: usize) -> u8 {
        // SAFETY: by the contract above.
        unsafe { *self.factors.wrapping_add(factor) }
    }

    /// # Safety
    /// The stage has this factor.
    #[inline(always)]
    pub(super) unsafe fn factor(&self, factor: usize) -> Factor {
        // SAFETY: the caller bounds the index, and the two tables are equally long.
        unsafe {
            Factor {
                nibble_products: &NIBBLE_PRODUCTS[self.element(factor) as usize],
                bit_matrix: *self.bit_matrices.wrapping_add(factor),
            }
        }
    }

    /// # Safety
    /// The stage has this input, the offset is that of a plane, and `V` is the step's vector.
    #[inline(always)]
    pub(super) unsafe fn load<V: Vector>(&self, input: usize, offset: usize) -> V {
        // SAFETY: by the contract above.
        unsafe { V::load(self.address(input).wrapping_add(offset)) }
    }

    /// # Safety
    /// As for `load`, of an output that follows so many inputs.
    #[inline(always)]
    pub(super) unsafe fn store<V: Vector>(
        &self,
        inputs: usize,
        output: usize,
        offset: usize,
        value: V,
    ) {
        // SAFETY: by the contract above, and a valid sweep streams only what is aligned or carried.
        unsafe {
            let to = self.address(inputs + output).wrapping_add(offset);
            if V::STREAMS && self.streamed.contains(output) {
                // Streaming waits for memory anyway, so it is the one to pay for a jump.
                core::hint::cold_path();
                if V::SHIFTS && !self.carries.is_null() {
                    V::stream_shifted(&[value], to, self.carries.add(output))
                } else {
                    value.stream(to)
                }
            } else {
                value.store(to)
            }
        }
    }
}

/// The tables are separate arguments so that the optimiser knows that no store changes them. It
/// then looks up a stage's addresses once, ahead of its steps. A loop that `IS_BRIEF` mostly takes
/// one step, and is kept from doing so.
///
/// # Safety
/// The processor supports `V`, the arguments are valid for `S` and `V`, `operands` are the batch's,
/// and nothing is streamed unless the loop `STREAMS`.
#[inline(always)]
pub(super) unsafe fn run<S: Step, V: Vector, const STREAMS: bool, const IS_BRIEF: bool>(
    addresses: &[*mut u8],
    operands: &[Operand],
    batch: &Batch<'_>,
    sweep: &Sweep<'_>,
) {
    align_spills();
    let (operand_count, factor_count) = S::table_sizes(batch);
    let packet = if let Some(own) = S::PROFILE.packet { own } else { sweep.packet };
    // The bits of an offset that number the planes. A step counts past them.
    let plane_bits = (S::PROFILE.planes - 1) * packet;
    let (start, end) = (sweep.bytes.start, sweep.bytes.end);
    let (first, stop, stride) = match sweep.is_backward {
        true => (end - V::BYTES, start.wrapping_sub(V::BYTES), V::BYTES.wrapping_neg()),
        false => (start, end, V::BYTES),
    };
    let (streamed, prefetched) = (sweep.streamed, sweep.prefetched);
    let mut cursor = Cursor {
        addresses: addresses.as_ptr(),
        operands: operands.as_ptr(),
        factors: batch.factors.as_ptr(),
        bit_matrices: batch.bit_matrices.as_ptr(),
        inputs: batch.inputs,
        pairs: batch.pairs,
        packet,
        at: first,
        streamed: OutputSet::NONE,
        carries: sweep.carries,
    };
    let Range { start: mut stage, end: after_last } = operands.as_ptr_range();
    while stage != after_last {
        (cursor.operands, cursor.at) = (stage, first);
        loop {
            if IS_BRIEF {
                cursor.operands = opaque(stage);
            }
            if STREAMS {
                // Hidden, or the optimiser would test each output up front and spill the answers.
                cursor.streamed = black_box(streamed);
            }
            if V::BYTES == LINE && !prefetched.is_empty() {
                prefetch::<V>(addresses, prefetched, cursor.at);
            }
            // SAFETY: the step is one of those that make up the sweep's bytes.
            unsafe { S::step::<V>(&cursor) };
            cursor.at = (cursor.at | plane_bits).wrapping_add(stride) & !plane_bits;
            if cursor.at == stop {
                break;
            }
        }
        stage = stage.wrapping_add(operand_count);
        cursor.factors = cursor.factors.wrapping_add(factor_count);
        cursor.bit_matrices = cursor.bit_matrices.wrapping_add(factor_count);
    }
}

#[inline(always)]
fn prefetch<V: Vector>(addresses: &[*mut u8], operands: &[Operand], at: usize) {
    for address in operands.iter().filter_map(|operand| addresses.get(operand.index())) {
        V::prefetch(address.wrapping_add(at));
    }
}

/// The same pointer, though the optimiser cannot tell.
#[inline(always)]
fn opaque<T>(pointer: *const T) -> *const T {
    pointer.wrapping_byte_add(black_box(0))
}

/// Aligns the stack frame, or else every spilled vector would straddle two cache lines.
#[inline(always)]
fn align_spills() {
    #[repr(align(64))]
    struct Aligned(#[allow(dead_code, reason = "only its address matters")] u8);
    black_box(&MaybeUninit::<Aligned>::uninit());
}
