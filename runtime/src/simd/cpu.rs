//! Asks the processor what it can do. The standard library could, but it is optional here.

#[derive(Clone, Copy, Default)]
pub(super) struct Cpu {
    pub(super) ssse3: bool,
    pub(super) avx2: bool,
    /// AVX-512F and AVX-512BW.
    pub(super) avx512: bool,
    pub(super) gfni: bool,
    pub(super) neon: bool,
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(super) fn examine() -> Cpu {
    use core::arch::x86_64::{__cpuid_count, _xgetbv, CpuidResult};

    #[allow(unused_unsafe, reason = "older compilers call `cpuid` unsafe")]
    // SAFETY: every x86-64 processor has `cpuid`.
    let leaf = |leaf| unsafe { __cpuid_count(leaf, 0) };
    let has = |register: u32, bit: u32| register >> bit & 1 == 1;
    let basic = leaf(1).ecx;
    let extended = match leaf(0).eax {
        7.. => leaf(7),
        _ => CpuidResult { eax: 0, ebx: 0, ecx: 0, edx: 0 },
    };
    // Wide registers are usable only if the operating system saves them.
    // SAFETY: bit 27 says that `xgetbv` is enabled.
    let saved = if has(basic, 27) { unsafe { _xgetbv(0) } } else { 0 };
    let (saves_ymm, saves_zmm) = (saved & 0x06 == 0x06, saved & 0xe6 == 0xe6);
    let avx2 = saves_ymm && has(basic, 28) && has(extended.ebx, 5);
    // The compiler takes AVX-512 to imply FMA and F16C.
    let implied = has(basic, 12) && has(basic, 29);
    Cpu {
        ssse3: has(basic, 9),
        avx2,
        avx512: avx2 && implied && saves_zmm && has(extended.ebx, 16) && has(extended.ebx, 30),
        gfni: has(extended.ecx, 8),
        neon: false,
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
pub(super) fn examine() -> Cpu {
    Cpu { neon: cfg!(all(target_arch = "aarch64", target_feature = "neon")), ..Cpu::default() }
}

#[cfg(all(test, target_arch = "x86_64"))]
#[test]
fn agrees_with_the_standard_library() {
    use std::is_x86_feature_detected as has;
    let cpu = examine();
    assert_eq!(
        [cpu.ssse3, cpu.avx2, cpu.avx512, cpu.gfni],
        [has!("ssse3"), has!("avx2"), has!("avx512f") && has!("avx512bw"), has!("gfni")]
    );
}
