//! Which backend runs.

use core::{fmt, str::FromStr};

use super::cpu::{self, Cpu};
use super::line::LINE;
use crate::error::Error;
use crate::sync::Once;

/// A set of vector instructions. Every backend gives the same bytes.
///
/// Codecs use the best one that the processor has, unless the environment variable
/// `SHARDKILN_BACKEND` names another or [`Codec::with_backend`](crate::Codec::with_backend) forces
/// one. Names are as [`Display`](fmt::Display) prints them. A codec reads the variable once, on its
/// first use, and only with the `std` feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// `avx512-gfni`: AVX-512 with GFNI.
    Avx512Gfni,
    /// `avx2-gfni`: AVX2 with GFNI.
    Avx2Gfni,
    /// `avx512`: AVX-512BW.
    Avx512,
    /// `avx2`: AVX2.
    Avx2,
    /// `ssse3`: SSSE3.
    Ssse3,
    /// `neon`: NEON on 64-bit Arm.
    Neon,
    /// `portable`: 64-bit words, on any processor.
    Portable,
    #[cfg(test)]
    #[doc(hidden)]
    Simulated,
}

impl Backend {
    const BEST_FIRST: [Self; 7] = [
        Self::Avx512Gfni,
        Self::Avx2Gfni,
        Self::Avx512,
        Self::Avx2,
        Self::Ssse3,
        Self::Neon,
        Self::Portable,
    ];

    /// The backends that this build can run on this processor, best first.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::BEST_FIRST.into_iter().filter(|backend| backend.is_available())
    }

    fn is_available(self) -> bool {
        static CPU: Once<Cpu> = Once::new();
        let cpu = CPU.get_or_init(cpu::examine);
        match self {
            Self::Avx512Gfni => cfg!(feature = "avx512-gfni") && cpu.avx512 && cpu.gfni,
            Self::Avx2Gfni => cfg!(feature = "avx2-gfni") && cpu.avx2 && cpu.gfni,
            Self::Avx512 => cfg!(feature = "avx512") && cpu.avx512,
            Self::Avx2 => cfg!(feature = "avx2") && cpu.avx2,
            Self::Ssse3 => cfg!(feature = "ssse3") && cpu.ssse3,
            Self::Neon => cfg!(feature = "neon") && cpu.neon,
            Self::Portable => true,
            #[cfg(test)]
            Self::Simulated => true,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Avx512Gfni => "avx512-gfni",
            Self::Avx2Gfni => "avx2-gfni",
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Ssse3 => "ssse3",
            Self::Neon => "neon",
            Self::Portable => "portable",
            #[cfg(test)]
            Self::Simulated => "simulated",
        }
    }

    fn bytes(self) -> usize {
        match self {
            Self::Avx512Gfni | Self::Avx512 => 64,
            Self::Avx2Gfni | Self::Avx2 => 32,
            Self::Ssse3 | Self::Neon => 16,
            Self::Portable => 8,
            #[cfg(test)]
            Self::Simulated => LINE,
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let is_named = |backend: &Self| backend.name().eq_ignore_ascii_case(name.trim());
        Self::BEST_FIRST.into_iter().find(is_named).ok_or(Error::UnknownBackend)
    }
}

/// Proof that a backend can run here. `None` works a byte at a time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Engine(Option<Backend>);

impl Engine {
    pub(crate) fn new(backend: Backend) -> Result<Self, Error> {
        match backend.is_available() {
            true => Ok(Self(Some(backend))),
            false => Err(Error::BackendUnavailable { name: backend.name() }),
        }
    }

    /// The backend that the environment names, or else the best.
    pub(crate) fn preferred() -> Result<Self, Error> {
        #[cfg(feature = "std")]
        if let Some(name) = std::env::var_os("SHARDKILN_BACKEND").filter(|name| !name.is_empty()) {
            return Self::new(name.to_string_lossy().parse()?);
        }
        Ok(Self(Backend::available().next()))
    }

    #[inline]
    pub(crate) fn backend(self) -> Option<Backend> {
        self.0
    }

    #[inline]
    pub(crate) fn bytes(self) -> usize {
        self.0.map_or(1, Backend::bytes)
    }

    /// This engine, or the next best whose vectors fit in `len` bytes.
    #[inline]
    pub(crate) fn fitting(self, len: usize) -> Self {
        if self.bytes() <= len {
            return self;
        }
        let lesser = Backend::BEST_FIRST.into_iter().skip_while(|&backend| Some(backend) != self.0);
        Self(lesser.filter(|backend| backend.bytes() <= len).find(|backend| backend.is_available()))
    }

    /// Whether it can write past the cache, which takes vectors of a whole line. Streaming half
    /// lines is up to five times slower than storing them, and even pairs of halves gain nothing.
    #[inline]
    pub(crate) fn streams(self) -> bool {
        self.bytes() == LINE
    }

    /// Completes streaming stores.
    pub(crate) fn fence(self) {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        super::x86::fence();
    }
}
