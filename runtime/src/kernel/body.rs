//! What a generated body is written against. It lets generated code be free of `unsafe`.

use core::marker::PhantomData;

use super::call::Call;
use super::entry::Kernel;
use super::sweep::{Step, Sweep};
use crate::simd::vector::{Factor, Vector};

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

    /// The code, which stores each output once. Implementations are `#[inline(always)]`.
    fn run<V: Vector>(io: &Io<'_, V, Self>);
}

/// A body's view of one step. It exists only inside a valid call on a supported backend.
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
    call: Call<'a>,
    at: usize,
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
        assert!(input < B::INPUTS);
        // SAFETY: the call is valid for `B`, and `at` comes from its sweep.
        unsafe { self.call.load(input, self.at) }
    }

    /// Writes an output.
    ///
    /// # Panics
    /// If the body has no such output.
    #[inline(always)]
    pub fn store(&self, output: usize, value: V) {
        assert!(output < B::OUTPUTS);
        // SAFETY: the call is valid for `B`, and `at` comes from its sweep.
        unsafe { self.call.store(output, self.at, value) }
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

    /// A value times one of the stage's factors.
    ///
    /// # Panics
    /// If the body has no such factor.
    #[inline(always)]
    pub fn mul_by_table(&self, value: V, factor: usize) -> V {
        assert!(factor < B::FACTORS);
        // SAFETY: the call is valid for `B`, on a processor that supports `V`.
        unsafe { value.mul(self.call.factor(factor)) }
    }
}

struct BodyStep<B>(PhantomData<B>);

impl<B: Body> Step for BodyStep<B> {
    // A body that mostly stores gains more from width than it loses to a few spills.
    const LIVE: usize = if B::OUTPUTS >= 2 * B::INPUTS { B::LIVE * 3 / 4 } else { B::LIVE };
    const IS_SMALL: bool = B::FACTORS == 0 && B::LIVE <= 32;
    const IS_LIGHT: bool = B::MULTIPLICATIONS <= 3 * (B::INPUTS + B::OUTPUTS) && B::LIVE <= 32;
    const IS_STORE_BOUND: bool = B::OUTPUTS >= 2 * B::INPUTS
        && B::MULTIPLICATIONS <= B::INPUTS + B::OUTPUTS
        && B::LIVE <= 16;

    #[inline(always)]
    unsafe fn step<V: Vector>(call: &Call<'_>, at: usize) {
        B::run::<V>(&Io { call: *call, at, types: PhantomData });
    }
}

impl Kernel {
    /// The kernel that sweeps a body over its operands.
    pub const fn of<B: Body>() -> Self {
        Self::new::<Sweep<BodyStep<B>>>(Some(B::INPUTS), B::OUTPUTS, B::FACTORS)
    }
}
