//! Any bytes are refused as a header, or describe a geometry that can be worked with. Run it with:
//!
//! ```sh
//! tests/fuzz/run 60   # seconds
//! ```

#![no_main]

// The format alone builds in seconds, where the whole crate would bring the compiler with it.
#[allow(dead_code)]
#[path = "../../../store/src/format/mod.rs"]
mod format;

use format::checksum::digest;
use format::header::Header;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(bytes);
    // No fuzzer finds a checksum, so it gets the right one too.
    let mut forged = bytes.to_vec();
    if let Ok(len) = Header::announced_len(bytes)
        && let Some((checked, sum)) = forged.get_mut(..len).and_then(<[u8]>::split_last_chunk_mut)
    {
        *sum = digest(checked);
        check(&forged);
    }
});

fn check(bytes: &[u8]) {
    let Ok(Header { shard, manifest }) = Header::parse(bytes) else { return };
    assert!(bytes.starts_with(&manifest.header(shard)));
    let geometry = manifest.geometry;
    if let Some(strip) = geometry.last_strip() {
        let cells = geometry.cell_ranges(strip, 0..geometry.shape.sub_chunks);
        assert_eq!(cells.last().map(|bytes| bytes.end), Some(geometry.shard_len()));
        assert!((1..=64 << 20).contains(&geometry.data_len(strip)));
    }
}
