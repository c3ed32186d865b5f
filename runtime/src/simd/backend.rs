//! Which backend runs.

use core::{fmt, str::FromStr};

use super::cpu::cpu;
use crate::code::Packing;
use crate::error::Error;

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
    /// `simd128`: WebAssembly's vectors, in a build with `-C target-feature=+simd128`.
    Simd128,
    #[cfg(test)]
    #[doc(hidden)]
    Simulated,
}

impl Backend {
    const BEST_FIRST: [Self; 8] = [
        Self::Avx512Gfni,
        Self::Avx2Gfni,
        Self::Avx512,
        Self::Avx2,
        Self::Ssse3,
        Self::Neon,
        Self::Simd128,
        Self::Portable,
    ];

    /// The backends that this build can run on this processor, best first.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::BEST_FIRST.into_iter().filter(|backend| backend.is_available())
    }

    /// Whether this build has a backend. `None` works a byte at a time.
    #[allow(clippy::match_like_matches_macro, reason = "the arms differ with the features")]
    pub(crate) const fn is_built(backend: Option<Self>) -> bool {
        match backend {
            Some(Self::Avx512Gfni) => cfg!(feature = "avx512-gfni"),
            Some(Self::Avx2Gfni) => cfg!(feature = "avx2-gfni"),
            Some(Self::Avx512) => cfg!(feature = "avx512"),
            Some(Self::Avx2) => cfg!(feature = "avx2"),
            Some(Self::Ssse3) => cfg!(feature = "ssse3"),
            Some(Self::Neon) => cfg!(feature = "neon"),
            Some(Self::Simd128) => cfg!(feature = "simd128"),
            _ => true,
        }
    }

    fn is_available(self) -> bool {
        let cpu = cpu();
        let is_supported = match self {
            Self::Avx512Gfni => cpu.avx512 && cpu.gfni,
            Self::Avx2Gfni => cpu.avx2 && cpu.gfni,
            Self::Avx512 => cpu.avx512,
            Self::Avx2 => cpu.avx2,
            Self::Ssse3 => cpu.ssse3,
            Self::Neon => cfg!(all(target_arch = "aarch64", target_feature = "neon")),
            Self::Simd128 => cfg!(all(target_arch = "wasm32", target_feature = "simd128")),
            Self::Portable => true,
            #[cfg(test)]
            Self::Simulated => true,
        };
        is_supported && Self::is_built(Some(self))
    }

    fn name(self) -> &'static str {
        match self {
            Self::Avx512Gfni => "avx512-gfni",
            Self::Avx2Gfni => "avx2-gfni",
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Ssse3 => "ssse3",
            Self::Neon => "neon",
            Self::Simd128 => "simd128",
            Self::Portable => "portable",
            #[cfg(test)]
            Self::Simulated => "simulated",
        }
    }

    /// The bytes in a backend's vectors.
    #[inline]
    pub(crate) const fn vector_len(backend: Option<Self>) -> usize {
        match backend {
            Some(Self::Avx512Gfni | Self::Avx512) => 64,
            Some(Self::Avx2Gfni | Self::Avx2) => 32,
            Some(Self::Ssse3 | Self::Neon | Self::Simd128) => 16,
            Some(Self::Portable) => 8,
            #[cfg(test)]
            Some(Self::Simulated) => super::LINE,
            None => 1,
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
pub(crate) struct AvailableBackend(Option<Backend>);

impl AvailableBackend {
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
    pub(crate) fn get(self) -> Option<Backend> {
        self.0
    }

    /// How many values [`index`](Self::index) can take.
    pub(crate) const COUNT: usize = 1 + Backend::BEST_FIRST.len() + cfg!(test) as usize;

    /// Its place in a table.
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        Self::index_of(self.0)
    }

    #[inline(always)]
    pub(crate) const fn index_of(backend: Option<Backend>) -> usize {
        match backend {
            Some(backend) => backend as usize,
            None => Self::COUNT - 1,
        }
    }

    /// This backend, or the next best whose vectors fit in `len` bytes.
    #[inline]
    pub(crate) fn fitting(self, len: usize) -> Self {
        let fits = |backend| Backend::vector_len(backend) <= len;
        if fits(self.0) {
            return self;
        }
        let lesser = Backend::BEST_FIRST.into_iter().skip_while(|&backend| Some(backend) != self.0);
        let mut lesser = lesser.chain([Backend::Portable]);
        Self(lesser.find(|&backend| fits(Some(backend)) && backend.is_available()))
    }

    /// Likewise for the packets of a code, if its kernels take them plane by plane.
    #[inline]
    pub(crate) fn fitting_packets(self, packing: Packing) -> Self {
        if packing.planes > 1 { self.fitting(packing.packet) } else { self }
    }
}

/// Completes streaming stores when it is dropped, so that they are complete even after a panic.
pub(crate) struct Fence(());

impl Fence {
    pub(crate) fn on_drop() -> Self {
        Self(())
    }
}

impl Drop for Fence {
    fn drop(&mut self) {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        super::x86::fence();
    }
}
