//! What a generated body is written against. It lets generated code be free of `unsafe`.

use core::marker::PhantomData;

use super::batch::Batch;
use super::entry::{Kernel, Signature};
use super::sweep::{Cursor, Step};
use crate::simd::{Factor, Vector};
use crate::tuning::Profile;

/// Straight-line code that computes one vector of each output from one vector of each input.
pub trait Body: Sized {
    /// The number of inputs.
    const INPUTS: usize;
    /// The number of outputs.
    const OUTPUTS: usize;
    /// The number of factors that come from its stage's table.
    const FACTORS: usize;
    /// The number of multiplications in a step.
    const MULTIPLICATIONS: usize;
    /// The most values that it holds at once, or more to keep it from running wide.
    const LIVE: usize;
    /// The bit planes of each input and output. Loads and stores count planes, operand by operand.
    const PLANES: usize = 1;
    /// The bytes from one plane to the next.
    const PACKET: usize = 1;

    /// The code, which stores each output once. Implementations are `#[inline(always)]`.
    fn run<V: Vector>(io: &Io<'_, V, Self>);
}

/// A body's view of one step. It exists only inside a valid sweep on a supported backend.
///
/// Bodies pass constant indices, so the bounds checks here vanish when optimised.
///
/// Its bounds are those of `B`, so it must not pass for the view of any other body. Here the second
/// type is a supertype of the first:
///
/// ```
/// # use shardkiln_runtime::__private::Io;
/// type Sub = for<'any> fn(&'any u8);
/// type Super = fn(&'static u8);
/// fn widen(body: Sub) -> Super { body }
/// fn keep<'a, V>(io: Io<'a, V, Sub>) -> Io<'a, V, Sub> { io }
/// ```
///
/// Yet a view of one is no view of the other, in either direction:
///
/// ```compile_fail,E0308
/// # use shardkiln_runtime::__private::Io;
/// fn widen<'a, V>(io: Io<'a, V, for<'any> fn(&'any u8)>) -> Io<'a, V, fn(&'static u8)> { io }
/// ```
///
/// ```compile_fail,E0308
/// # use shardkiln_runtime::__private::Io;
/// fn narrow<'a, V>(io: Io<'a, V, fn(&'static u8)>) -> Io<'a, V, for<'any> fn(&'any u8)> { io }
/// ```
pub struct Io<'a, V, B> {
    cursor: &'a Cursor,
    /// Invariant, since a supertype of `B` could be another body with more operands.
    types: PhantomData<*mut (V, B)>,
}

impl<V: Vector, B: Body> Io<'_, V, B> {
    /// Reads an input.
    ///
    /// # Panics
    /// If the body has no such input.
    #[inline(always)]
    pub fn load(&self, input: usize) -> V {
        assert!(input / B::PLANES < B::INPUTS);
        // SAFETY: the cursor is at a step of a sweep that is valid for `B`.
        unsafe { self.cursor.load(input / B::PLANES, input % B::PLANES * B::PACKET) }
    }

    /// Writes an output.
    ///
    /// # Panics
    /// If the body has no such output.
    #[inline(always)]
    pub fn store(&self, output: usize, value: V) {
        assert!(output / B::PLANES < B::OUTPUTS);
        let offset = output % B::PLANES * B::PACKET;
        // SAFETY: the cursor is at a step of a sweep that is valid for `B`.
        unsafe { self.cursor.store(B::INPUTS, output / B::PLANES, offset, value) }
    }

    /// All zeros.
    #[inline(always)]
    pub fn zero(&self) -> V {
        // SAFETY: `self` proves that the processor supports `V`.
        unsafe { V::zero() }
    }

    /// The sum of two values.
    #[inline(always)]
    pub fn xor(&self, a: V, b: V) -> V {
        // SAFETY: `self` proves that the processor supports `V`.
        unsafe { a.xor(b) }
    }

    /// The sum of three values.
    #[inline(always)]
    pub fn xor3(&self, a: V, b: V, c: V) -> V {
        // SAFETY: `self` proves that the processor supports `V`.
        unsafe { a.xor3(b, c) }
    }

    /// A value times a constant.
    #[inline(always)]
    pub fn mul<const FACTOR: u8>(&self, value: V) -> V {
        // SAFETY: `self` proves that the processor supports `V`.
        unsafe { value.mul(const { Factor::constant::<FACTOR>() }) }
    }

    /// A value times 2.
    #[inline(always)]
    pub fn double(&self, value: V) -> V {
        // SAFETY: `self` proves that the processor supports `V`.
        unsafe { value.double() }
    }

    /// A value times one of the stage's factors.
    ///
    /// # Panics
    /// If the body has no such factor.
    #[inline(always)]
    pub fn mul_by_table(&self, value: V, factor: usize) -> V {
        assert!(factor < B::FACTORS);
        // SAFETY: the stage is valid for `B`, on a processor that supports `V`.
        unsafe { value.mul(self.cursor.factor(factor)) }
    }
}

struct BodyStep<B>(PhantomData<B>);

impl<B: Body> Step for BodyStep<B> {
    const PROFILE: Profile = Profile {
        live: B::LIVE,
        loads: B::INPUTS,
        stores: B::OUTPUTS,
        multiplications: B::MULTIPLICATIONS,
        has_table: B::FACTORS > 0,
        is_tile: false,
        planes: B::PLANES,
        packet: Some(B::PACKET),
    };

    #[inline(always)]
    fn table_sizes(_: &Batch<'_>) -> (usize, usize) {
        (B::INPUTS + B::OUTPUTS, B::FACTORS)
    }

    #[inline(always)]
    unsafe fn step<V: Vector>(cursor: &Cursor) {
        B::run::<V>(&Io { cursor, types: PhantomData });
    }
}

impl Kernel {
    /// The kernel that sweeps a body over its operands.
    pub const fn of<B: Body>() -> Self {
        let (inputs, outputs, factors) = (B::INPUTS, B::OUTPUTS, B::FACTORS);
        Self::new::<BodyStep<B>>(Signature::Fixed { inputs, outputs, factors })
    }
}
