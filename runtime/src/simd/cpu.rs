//! Asks the processor what it can do. The standard library could, but it is optional here.

use crate::sync::Once;

/// The processor that this runs on.
pub(crate) fn cpu() -> &'static Cpu {
    static CPU: Once<Cpu> = Once::new();
    CPU.get_or_init(examine)
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Cpu {
    pub(super) ssse3: bool,
    pub(super) avx2: bool,
    /// AVX-512F and AVX-512BW.
    pub(super) avx512: bool,
    pub(super) gfni: bool,
    /// The bytes in its largest cache, if it says.
    pub(crate) last_level_cache: Option<usize>,
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
fn examine() -> Cpu {
    use core::arch::x86_64::{__cpuid_count, _xgetbv, CpuidResult};

    let leaf = |leaf| __cpuid_count(leaf, 0);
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
    // Intel describes its caches in leaf 4, and AMD in the same form in an extended leaf.
    let last_level_cache = [4, 0x8000_001d]
        .into_iter()
        .filter(|&number| number <= leaf(number & 0x8000_0000).eax)
        .flat_map(|number| {
            (0..8).map(move |cache| __cpuid_count(number, cache)).take_while(|it| it.eax & 31 != 0)
        })
        .map(|CpuidResult { ebx, ecx, .. }| {
            let [ways, partitions, line, sets] = [ebx >> 22, ebx >> 12 & 0x3ff, ebx & 0xfff, ecx];
            [ways, partitions, line, sets]
                .iter()
                .fold(1, |bytes, &less_one| (less_one as usize + 1).saturating_mul(bytes))
        })
        .max();
    Cpu {
        ssse3: has(basic, 9),
        avx2,
        avx512: avx2 && implied && saves_zmm && has(extended.ebx, 16) && has(extended.ebx, 30),
        gfni: has(extended.ecx, 8),
        last_level_cache,
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
fn examine() -> Cpu {
    Cpu::default()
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
