//! A code in packets is, block by block, the same code bit-sliced, and the whole API works on it.

use itertools::Itertools;
use shardkiln_codegen::Code;
use shardkiln_runtime::{Codec, Error, Loss};

use crate::support::{Buffers, Stripe, loaded_and_compiled, named_bytes, on_every_backend};

fn laid_out(code: &str, layout: &str) -> Codec {
    Code::parse("packets", &format!("(code: {code}, layout: {layout})")).unwrap().codec()
}

/// Checks a codec on a stripe of so many blocks in each sub-chunk.
fn check(code: &str, codec: &Codec, blocks: usize) {
    let (block, shard_len) = (codec.block_len(), blocks * codec.granule());
    assert_eq!(codec.granule(), codec.sub_chunks() * block, "{code}");
    let stripe = Stripe::encoded(codec, named_bytes(code, codec.data_len(shard_len).unwrap()));
    let sliced = laid_out(code, "BitSliced");
    for nth in [0, blocks / 2, blocks - 1] {
        let of_shard =
            |shard: &Vec<u8>| shard.chunks(block).skip(nth).step_by(blocks).collect_vec().concat();
        let shards = Buffers::holding(&stripe.shards.iter().map(of_shard).collect_vec());
        assert_eq!(sliced.verify(&shards.refs()), Ok(true), "{code}: block {nth} of {block} bytes");
    }

    stripe.check_encoding(codec);
    let last = codec.shards() - 1;
    for lost in [vec![0], vec![last], (0..codec.tolerance()).collect()] {
        stripe.check_recovery(codec, &lost);
    }
    let plan = codec.plan(&Loss::default().and_sub_chunks(0, 0..1)).unwrap();
    stripe.check_plan(&plan);
    let mut ends =
        plan.reads(shard_len).unwrap().flat_map(|read| [read.bytes.start, read.bytes.end]);
    assert!(ends.all(|end| end % (blocks * block) == 0), "{code} reads part of a sub-chunk");

    let len = stripe.data.len();
    for bytes in [1..2, block - 1..len.min(2 * block + 5), len / 3..len] {
        stripe.check_update(codec, bytes.start, &named_bytes("update", bytes.len()));
    }
    let mut damaged = Buffers::holding(&stripe.shards);
    damaged.muts()[last][shard_len - 1] ^= 1;
    assert_eq!(codec.verify(&damaged.refs()), Ok(false), "{code}");

    let (encoder, mut shards) =
        (codec.encoder().unwrap(), stripe.only(codec.data_ranges(shard_len).unwrap()));
    encoder.bind_in_place(&mut shards.muts()).unwrap().split(3).for_each(|part| part.run());
    shards.assert_holds(&stripe.shards, "a split job");
}

/// Fields of 8, 4, 2, 1, 5 and 16 bits; and helpers that compute.
const CODES: [&str; 8] = [
    "ReedSolomon(k: 3, m: 2)",
    "ReedSolomon(k: 5, m: 3, matrix: Fft, field_bits: 4)",
    "Clay(k: 3, m: 2, matrix: Fft, coupling: Symmetric(2), field_bits: 4)",
    "Checks(shards: 3, field_bits: 2, data: FirstShards(2), promise: AnyShards(1),
        checks: [(symbols: [At(0, 0), At(1, 0), At(2, 0)], rows: [[2, 3, 1]])])",
    "Rdp(p: 3)",
    "Local(k: 3, r: 2, h: 1, delta: 1, field_bits: 5)",
    "SectorDisk(disks: 3, rows: 2, m: 1, s: 1, field_bits: 16)",
    "ProductMatrix(n: 5, k: 3)",
];

#[test]
fn any_code_runs_in_packets_of_any_length_on_every_backend() {
    for (code, (packet, blocks)) in
        CODES.into_iter().cartesian_product([(16, 1), (32, 5), (128, 3)])
    {
        let codec = laid_out(code, &format!("Packets({packet})"));
        on_every_backend(&[codec]).for_each(|codec| check(code, &codec, blocks));
    }
}

#[test]
fn long_packets_and_long_slices_are_cut_into_strips() {
    for code in [CODES[2], CODES[5]] {
        check(code, &laid_out(code, "Packets(4096)"), 2);
        check(code, &laid_out(code, "Packets(16)"), 200);
    }
}

#[test]
fn generated_kernels_take_packets_of_any_length() {
    macro_rules! compiled {
        ($code:expr, $spec:tt) => {{
            shardkiln_macros::code!(CODE = $spec);
            ($code, CODE.clone())
        }};
    }
    for (code, codec) in [
        compiled!(CODES[0], (code: ReedSolomon(k: 3, m: 2), layout: Packets(16), kernels: Only([[0]]))),
        compiled!(CODES[1], (
            code: ReedSolomon(k: 5, m: 3, matrix: Fft, field_bits: 4),
            layout: Packets(128),
            kernels: Only([[0]]),
        )),
        compiled!(CODES[4], (code: Rdp(p: 3), layout: Packets(32))),
        compiled!(CODES[5], (
            code: Local(k: 3, r: 2, h: 1, delta: 1, field_bits: 5),
            layout: Packets(32),
            kernels: Only([[0]]),
        )),
    ] {
        on_every_backend(&[codec]).for_each(|codec| check(code, &codec, 37));
    }
}

/// So large that the parity is streamed, where the backend and the buffers' addresses allow.
#[test]
fn a_large_stripe_is_its_first_blocks_repeated() {
    let [loaded, compiled] = &loaded_and_compiled("rs-xor-10-4")[..] else {
        panic!("it is compiled")
    };
    let small = Stripe::encoded(loaded, named_bytes("large", 10 * 7 * loaded.granule()));
    let expected = small.shards.iter().map(|shard| shard.repeat(2100)).collect_vec();
    for (codec, phase) in [(compiled, 0), (compiled, 16), (loaded, 0)] {
        let len = expected[0].len();
        let mut memory = vec![vec![1; len + 128]; 4];
        let mut parity = (memory.iter_mut())
            .map(|bytes| {
                let start = bytes.as_ptr().align_offset(64) + phase;
                &mut bytes[start..][..len]
            })
            .collect_vec();
        codec
            .encode_parity(&expected[..10].iter().map(Vec::as_slice).collect_vec(), &mut parity)
            .unwrap();
        assert!(parity == expected[10..], "at {phase} bytes from a line");
    }
}

#[test]
fn a_length_that_is_not_whole_blocks_is_refused() {
    let codec = laid_out(CODES[1], "Packets(32)");
    assert_eq!([1, 5 * 128, 5 * 128 + 1].map(|len| codec.shard_len(len)), [128, 128, 256]);
    let (data, mut parity) = (Buffers::dirty([96; 5]), Buffers::dirty([96; 3]));
    let refusal = codec.encode_parity(&data.refs(), &mut parity.muts());
    assert!(matches!(refusal, Err(Error::Granule { len: 96, granule: 128, .. })), "{refusal:?}");
}
