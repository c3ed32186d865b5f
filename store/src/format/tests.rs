use fastrand::Rng;

use super::checksum::digest;
use super::geometry::{Framing, Geometry};
use super::header::{Header, HeaderError, Manifest};
use super::shape::Shape;

fn random_shape(rng: &mut Rng) -> Shape {
    let (shards, sub_chunks) = (rng.usize(1..6), rng.usize(1..5));
    let data_sub_chunks = rng.usize(1..=shards * sub_chunks);
    let (slices, block_len) = if rng.bool() { (rng.usize(1..4), 1) } else { (1, rng.usize(2..7)) };
    Shape { shards, sub_chunks, slices, block_len, data_sub_chunks }
}

fn random_geometry(rng: &mut Rng, shape: Shape, framing: Framing) -> Geometry {
    let blocks = rng.usize(1..12);
    let (unit, width) =
        ((blocks * shape.granule()) as u64, rng.usize(1..=blocks) * shape.block_len);
    Geometry::new(shape, framing, unit, Some(width), rng.u64(..2000)).unwrap()
}

fn random_header(rng: &mut Rng) -> Header {
    let shape = random_shape(rng);
    let [spec, name] =
        [(); 2].map(|()| (0..rng.usize(..20)).map(|_| rng.char(..)).collect::<String>());
    let manifest = Manifest {
        geometry: random_geometry(rng, shape, Header::framing(shape, &spec, &name).unwrap()),
        file_hash: blake3::hash(spec.as_bytes()),
        fingerprint: rng.u128(..).to_le_bytes(),
        digests: (0..shape.shards).map(|_| rng.u128(..).to_le_bytes()).collect(),
        spec,
        name,
    };
    Header { shard: rng.usize(..shape.shards), manifest }
}

/// Makes the checksum right for whatever the header now says.
fn reseal(bytes: &mut [u8]) {
    let (checked, sum) = bytes.split_last_chunk_mut().unwrap();
    *sum = digest(checked);
}

#[test]
fn a_header_comes_back_as_written_and_no_damage_to_it_passes() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..40 {
        let header = random_header(&mut rng);
        let bytes = header.manifest.header(header.shard);
        assert_eq!(bytes.len(), header.manifest.geometry.header_len());
        assert_eq!(Header::parse(&bytes), Ok(header));
        for at in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[at] ^= 1 << rng.u8(..8);
            assert!(Header::parse(&flipped).is_err() && Header::parse(&bytes[..at]).is_err());
        }
    }
}

#[test]
fn a_forged_header_is_refused_or_describes_a_sane_geometry() {
    let mut rng = Rng::with_seed(2);
    let (mut accepted, mut refused) = (0, 0);
    for _ in 0..50_000 {
        let header = random_header(&mut rng);
        let mut bytes = header.manifest.header(header.shard);
        for _ in 0..rng.usize(1..4) {
            let extreme = [0, u32::MAX, 1 << rng.u32(..32), rng.u32(..), rng.u32(..2000)];
            let at = 8 + 4 * rng.usize(..14);
            bytes[at..at + 4].copy_from_slice(&extreme[rng.usize(..5)].to_le_bytes());
        }
        reseal(&mut bytes);
        let Ok(Header { shard, manifest }) = Header::parse(&bytes) else {
            refused += 1;
            continue;
        };
        accepted += 1;
        assert_eq!(manifest.header(shard), bytes);
        let Geometry { shape, width, .. } = manifest.geometry;
        let strip_limit =
            if shape.shards * shape.sub_chunks > 65_536 { 64 << 20 } else { 16 << 20 };
        assert!(shard < shape.shards && shape.shards * shape.shard_slices() * width <= strip_limit);
        assert!(manifest.geometry.shard_len() < 1 << 62);
        if let Some(strip) = manifest.geometry.last_strip() {
            let cells = manifest.geometry.cell_ranges(strip, 0..shape.sub_chunks);
            assert_eq!(cells.last().unwrap().end, manifest.geometry.shard_len());
        }
    }
    assert!(accepted > 1000 && refused > 1000, "{accepted} accepted, {refused} refused");
}

#[test]
fn a_later_version_is_told_from_damage() {
    let mut bytes = random_header(&mut Rng::with_seed(3)).manifest.header(0);
    bytes[8] = 3;
    assert_eq!(Header::parse(&bytes), Err(HeaderError::Damaged));
    reseal(&mut bytes);
    assert_eq!(Header::parse(&bytes), Err(HeaderError::Version(3)));
}

#[test]
fn strips_cover_the_file_and_cells_cover_the_shard_exactly_once() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..2000 {
        let framing = if rng.bool() { Framing::Raw } else { Framing::Described { header_len: 9 } };
        let shape = random_shape(&mut rng);
        let geometry = random_geometry(&mut rng, shape, framing);
        let strips: Vec<_> = geometry.strips(0..geometry.stripes()).collect();
        assert!(strips.iter().map(|strip| strip.number).eq(0..strips.len() as u64));
        assert_eq!(strips.last().copied(), geometry.last_strip());

        let mut in_file: Vec<u64> =
            strips.iter().flat_map(|&strip| geometry.file_ranges(strip)).flatten().collect();
        assert!(in_file.is_sorted() || !geometry.is_sequential());
        in_file.retain(|&at| at < geometry.file_len());
        in_file.sort_unstable();
        assert!(in_file.into_iter().eq(0..geometry.file_len()));

        let mut in_shard = Vec::new();
        for (&strip, cell) in
            strips.iter().flat_map(|it| std::iter::repeat(it).zip(0..shape.sub_chunks))
        {
            let own = geometry.sub_chunk_bytes(strip.stripe, cell..cell + 1);
            let bytes = geometry.cell_ranges(strip, cell..cell + 1).flatten();
            in_shard.extend(bytes.inspect(|at| assert!(own.contains(at))));
        }
        in_shard.sort_unstable();
        assert!(in_shard.into_iter().eq(geometry.header_len() as u64..geometry.shard_len()));
    }
}
