//! A backend that streams, in plain Rust, so that streaming is tested on any processor and under
//! valgrind. It also checks the alignment that a real one would fault on.

use super::backend::{AvailableBackend, Backend};
use super::line::{Carry, LINE};
use super::portable::Word;
use super::vector::{Factor, Vector};
use super::wide::Wide;

/// Every backend that can run here, and the simulated one.
pub(crate) fn available_backends() -> impl Iterator<Item = AvailableBackend> {
    Backend::available()
        .chain([Backend::Simulated])
        .map(|backend| AvailableBackend::new(backend).unwrap())
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Line(Wide<Word, { LINE / Word::BYTES }>);

// SAFETY: it is a line of words, and uses no special instruction.
unsafe impl Vector for Line {
    const BYTES: usize = LINE;
    const STREAMS: bool = true;
    const SHIFTS: bool = true;
    const HAS_XOR3: bool = true;

    unsafe fn zero() -> Self {
        // SAFETY: words run on any processor.
        Self(unsafe { Wide::zero() })
    }

    unsafe fn stream(self, to: *mut u8) {
        assert_eq!(to.addr() % LINE, 0, "a streamed vector starts a line");
        // SAFETY: the contract includes that of `store`.
        unsafe { self.store(to) }
    }

    unsafe fn stream_shifted(vectors: &[Self], to: *mut u8, carry: *mut Carry) {
        // SAFETY: the caller lends the carry, and makes the lines writable. The pair is two lines.
        unsafe {
            let waiting = (&raw mut (*carry).bytes).cast::<u8>();
            for (index, &vector) in vectors.iter().enumerate() {
                let pair = [Self::load(waiting), vector];
                let word = |word: u32| *pair.as_ptr().cast::<u32>().add(word as usize);
                let shifted = (*carry).selection.map(word);
                let line = to.sub(to.addr() % LINE).add(index * LINE);
                Self::load(shifted.as_ptr().cast()).stream(line);
                vector.store(waiting);
            }
        }
    }

    unsafe fn xor(self, other: Self) -> Self {
        // SAFETY: words run on any processor.
        Self(unsafe { self.0.xor(other.0) })
    }

    unsafe fn xor3(self, second: Self, third: Self) -> Self {
        // SAFETY: words run on any processor.
        Self(unsafe { self.0.xor3(second.0, third.0) })
    }

    unsafe fn mul(self, factor: Factor) -> Self {
        // SAFETY: words run on any processor.
        Self(unsafe { self.0.mul(factor) })
    }
}
