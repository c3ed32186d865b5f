//! Compiles a step's loop for every backend, each with its own instructions enabled.

use core::marker::PhantomData;

use super::batch::{Batch, Operand, Sweep};
use super::sweep::{self, Step};
use crate::code::Packing;
use crate::simd::{self, AvailableBackend, Backend, Vector, Wide};
use crate::tuning::{self, Profile};

type Entry = unsafe fn(&[*mut u8], &[Operand], &Batch<'_>, &Sweep<'_>);

/// Which of a kernel's two loops runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    /// One vector at a step.
    Narrow,
    /// As many neighbouring vectors as suit the kernel, which may be one.
    Wide,
}

/// A kernel's loops for one backend.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Loops {
    entries: [Entry; 2],
    step_lens: [u16; 2],
    streams: [bool; 2],
    /// The loop for a backward sweep, if that ever pays.
    pub(crate) backward: Option<Width>,
}

impl Loops {
    /// The bytes of each plane in a step, a power of two.
    #[inline(always)]
    pub(crate) fn step_len(&self, width: Width) -> usize {
        self.step_lens[width as usize].into()
    }

    /// Whether a loop can make non-temporal stores.
    #[inline(always)]
    pub(crate) fn streams(&self, width: Width) -> bool {
        self.streams[width as usize]
    }

    /// # Safety
    /// The arguments are [valid](Sweep) for this loop.
    #[inline(always)]
    pub(crate) unsafe fn run(
        &self,
        width: Width,
        addresses: &[*mut u8],
        batch: &Batch<'_>,
        sweep: &Sweep<'_>,
    ) {
        // SAFETY: loops are handed out only for a backend that the processor has.
        unsafe { self.entries[width as usize](addresses, batch.operands, batch, sweep) }
    }
}

/// The operands and factors of a kernel's stages.
#[derive(Clone, Copy, Debug)]
pub(super) enum Signature {
    Fixed {
        inputs: usize,
        outputs: usize,
        factors: usize,
    },
    /// Any number of inputs, with no factors.
    Sum,
    /// Any number of inputs. Each pair of them has one factor, and each pair or lone input a column.
    Product {
        rows: usize,
        takes_pairs: bool,
    },
}

/// A loop compiled for every backend.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    /// There are none for a backend that is not built, or whose vectors overflow its packets.
    loops: [Option<Loops>; AvailableBackend::COUNT],
    signature: Signature,
    planes: usize,
    packet: Option<usize>,
}

impl Kernel {
    pub(super) const fn new<S: Step>(signature: Signature) -> Self {
        let Profile { planes, packet, .. } = S::PROFILE;
        Self { loops: for_each_backend::<S>(), signature, planes, packet }
    }

    /// Whether it can run a stage with so many inputs, pairs among them, outputs and factors.
    pub(crate) fn takes(
        &self,
        inputs: usize,
        pairs: usize,
        outputs: usize,
        factors: usize,
    ) -> bool {
        let found = (inputs, pairs, outputs, factors);
        match self.signature {
            Signature::Fixed { inputs, outputs, factors } => found == (inputs, 0, outputs, factors),
            Signature::Sum => found == (inputs, 0, 1, 0),
            Signature::Product { rows, takes_pairs } => {
                (pairs == 0 || takes_pairs && pairs <= inputs / 2)
                    && (outputs, factors) == (rows, pairs + (inputs - pairs) * rows)
            }
        }
    }

    /// Whether its steps stay within the blocks of a code.
    pub(crate) fn suits(&self, packing: Packing) -> bool {
        self.planes == 1
            || (self.planes == packing.planes
                && self.packet.is_none_or(|own| own == packing.packet))
    }

    /// Whether a step takes a vector of each plane, and so a sweep takes whole blocks.
    #[inline]
    pub(crate) fn has_planes(&self) -> bool {
        self.planes > 1
    }

    /// # Panics
    /// If the backend's vectors are longer than the kernel's packets.
    #[inline(always)]
    pub(crate) fn loops(&self, backend: AvailableBackend) -> &Loops {
        self.loops[backend.index()].as_ref().expect("the backend fits in a packet")
    }
}

/// Instructions that can be enabled around a loop.
trait InstructionSet {
    type Vector: Vector;
    const BACKEND: Option<Backend>;

    /// # Safety
    /// As for [`sweep::run`].
    unsafe fn enter<S: Step, V: Vector, const STREAMS: bool, const IS_BRIEF: bool>(
        addresses: &[*mut u8],
        operands: &[Operand],
        batch: &Batch<'_>,
        sweep: &Sweep<'_>,
    );
}

/// Chooses among the forms of a loop. Only those that it chooses are compiled.
struct Choice<S, I>(PhantomData<(S, I)>);

impl<S: Step, I: InstructionSet> Choice<S, I> {
    const LOOPS: Option<Loops> = {
        let (profile, bytes) = (S::PROFILE, I::Vector::BYTES);
        let lanes = tuning::lanes(I::BACKEND, profile);
        let streams = [
            I::Vector::STREAMS && tuning::can_stream(bytes, 1, profile),
            I::Vector::STREAMS && tuning::can_stream(bytes, lanes, profile),
        ];
        let wide = match lanes {
            4 => Self::entry::<Wide<I::Vector, 4>, false>(streams[1]),
            2 => Self::entry::<Wide<I::Vector, 2>, false>(streams[1]),
            _ => Self::entry::<I::Vector, false>(streams[1]),
        };
        let narrow = if lanes == 1 { wide } else { Self::entry::<I::Vector, true>(streams[0]) };
        let loops = Loops {
            entries: [narrow, wide],
            step_lens: [bytes as u16, (lanes * bytes) as u16],
            streams,
            backward: tuning::backward_width(I::BACKEND, profile),
        };
        match profile.packet {
            Some(packet) if profile.planes > 1 && bytes > packet => None,
            _ if profile.planes > 1 && I::BACKEND.is_none() => None,
            _ => Some(loops),
        }
    };

    const fn entry<V: Vector, const IS_BRIEF: bool>(streams: bool) -> Entry {
        match streams {
            true => I::enter::<S, V, true, IS_BRIEF>,
            false => I::enter::<S, V, false, IS_BRIEF>,
        }
    }
}

/// Each backend gets a module, since the Rust compiler optimises modules in parallel.
macro_rules! instruction_sets {
    ($(
        #[cfg($built:meta)]
        $module:ident: $vector:ty as $backend:expr $(, $features:literal)? $(, or $plain:ident)?;
    )*) => {
        $(
            #[cfg($built)]
            mod $module {
                use super::*;

                pub(super) struct Instructions;

                impl InstructionSet for Instructions {
                    type Vector = $vector;
                    const BACKEND: Option<Backend> = $backend;

                    $(#[target_feature(enable = $features)])?
                    unsafe fn enter<S: Step, V: Vector, const STREAMS: bool, const IS_BRIEF: bool>(
                        addresses: &[*mut u8],
                        operands: &[Operand],
                        batch: &Batch<'_>,
                        sweep: &Sweep<'_>,
                    ) {
                        // SAFETY: the contract is the same, and the features are enabled.
                        unsafe {
                            sweep::run::<S, V, STREAMS, IS_BRIEF>(addresses, operands, batch, sweep)
                        }
                    }
                }
            }
        )*

        const fn for_each_backend<S: Step>() -> [Option<Loops>; AvailableBackend::COUNT] {
            let mut loops = [None; AvailableBackend::COUNT];
            $(
                #[cfg($built)]
                if Backend::is_built($backend) {
                    let index = AvailableBackend::index_of($backend);
                    loops[index] = Choice::<S, $module::Instructions>::LOOPS;
                    // GFNI changes nothing but multiplication, so the other loops are shared.
                    $(if !S::PROFILE.multiplies() {
                        loops[index] = Choice::<S, $plain::Instructions>::LOOPS;
                    })?
                }
            )*
            loops
        }
    };
}

instruction_sets! {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    avx512_gfni: simd::x86::Avx512Gfni as Some(Backend::Avx512Gfni),
        "avx512f,avx512bw,gfni", or avx512;
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    avx2_gfni: simd::x86::Avx2Gfni as Some(Backend::Avx2Gfni), "avx2,gfni", or avx2;
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    avx512: simd::x86::Avx512 as Some(Backend::Avx512), "avx512f,avx512bw";
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    avx2: simd::x86::Avx2 as Some(Backend::Avx2), "avx2";
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    ssse3: simd::x86::Ssse3 as Some(Backend::Ssse3), "ssse3";
    #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
    neon: simd::neon::Neon as Some(Backend::Neon), "neon";
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    simd128: simd::wasm::Simd128 as Some(Backend::Simd128);
    #[cfg(all())]
    word: simd::portable::Word as Some(Backend::Portable);
    #[cfg(all())]
    byte: simd::portable::Byte as None;
    #[cfg(test)]
    line: simd::simulated::Line as Some(Backend::Simulated);
}
