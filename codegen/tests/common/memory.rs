//! A cap on the memory of a whole test binary.

/// Makes allocation fail, and so the tests abort, beyond so many MiB. It works on Linux alone.
pub fn cap(mebibytes: u64) {
    #[cfg(target_os = "linux")]
    rlimit::Resource::DATA.set(mebibytes << 20, mebibytes << 20).unwrap();
    #[cfg(not(target_os = "linux"))]
    let _ = mebibytes;
}
