//! Compares a codec with a random code's generator matrix, in the code's own field.

use itertools::Itertools;
use shardkiln_runtime::{Backend, Codec};

use crate::random_code::RandomCode;
use crate::slow_field::SlowField;
use crate::stripe::{encoded, rebuilds};

/// Two of the widest vectors, and a tail.
const SLICE_LEN: usize = 131;

/// On every backend, the parity is the reference's and just the recoverable losses are rebuilt.
pub fn compare(codec: &Codec, code: &RandomCode) {
    let (name, shard_len) = (codec.name(), SLICE_LEN * codec.granule());
    let stripe = encoded(codec, shard_len);
    let symbols = symbols(code, &stripe);
    for (symbol, (found, row)) in symbols.iter().zip(&code.generator).enumerate() {
        let mut expected = vec![0; found.len()];
        for (&data, &factor) in code.data.iter().zip(row) {
            code.field.add_scaled(&mut expected, factor, &symbols[data]);
        }
        assert!(*found == expected, "{name} encodes symbol {symbol} wrongly");
    }
    assert!(code.data.iter().all(|&data| symbols[data].iter().any(|&value| value != 0)));

    let mut rng = fastrand::Rng::with_seed(0);
    let random = (2..code.shards.min(6)).map(|count| rng.choose_multiple(0..code.shards, count));
    let losses = (0..code.shards).map(|shard| vec![shard]).chain(code.listed.clone()).chain(random);
    let losses = losses.map(|lost| (code.survives(&lost), lost)).collect_vec();
    for backend in Backend::available() {
        let codec = codec.with_backend(backend).unwrap();
        assert!(encoded(&codec, shard_len) == stripe, "{name} encodes wrongly on {backend:?}");
        for (survives, lost) in &losses {
            assert_eq!(rebuilds(&codec, &stripe, lost), *survives, "{name} loses {lost:?}");
        }
    }
}

/// Undoes lowering: the field elements in each sub-chunk. A byte of a slice holds one coordinate
/// of each of several, since GF(2^8) is itself a space over the field of coordinates.
fn symbols(code: &RandomCode, stripe: &[Vec<u8>]) -> Vec<Vec<u64>> {
    let (field, bytes) = (code.field, SlowField::of(8));
    let bits = if code.is_bit_sliced { 1 } else { 1 << field.bits.trailing_zeros().min(3) };
    let (in_field, in_byte) = (field.embed(SlowField::of(bits)), bytes.embed(SlowField::of(bits)));
    let mut coordinates = vec![Vec::new(); 256];
    for scalars in (0..8 / bits).map(|_| 0..1 << bits).multi_cartesian_product() {
        let byte = bytes.evaluate(scalars.iter().map(|&scalar: &usize| in_byte[scalar]), 2);
        coordinates[byte as usize] = scalars.iter().map(|&scalar| in_field[scalar]).collect();
    }
    let element = |sub_chunk: &[u8], (offset, lane): (usize, usize)| {
        let slices = sub_chunk.chunks(SLICE_LEN);
        field.evaluate(slices.map(|slice| coordinates[usize::from(slice[offset])][lane]), 2)
    };
    let places = (0..SLICE_LEN).cartesian_product(0..8 / bits);
    let sub_chunks = stripe.iter().flat_map(|shard| shard.chunks(shard.len() / code.sub_chunks));
    sub_chunks.map(|sub_chunk| places.clone().map(|at| element(sub_chunk, at)).collect()).collect()
}
