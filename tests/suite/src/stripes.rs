//! Shards that hold many stripes are coded as each stripe is alone.

use itertools::Itertools;
use shardkiln_codegen::Code;
use shardkiln_runtime::{Codec, Error, Loss, Plan};

use crate::support::{Buffers, Stripe, load, loaded_and_compiled, named_bytes, on_every_backend};

/// For each buffer, its parts of the stripes end to end.
fn joined(stripes: &[Stripe], parts: impl Fn(&Stripe) -> Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    let parts = stripes.iter().map(parts).collect_vec();
    (0..parts[0].len())
        .map(|buffer| parts.iter().flat_map(|it| it[buffer].clone()).collect())
        .collect()
}

fn check_plan(plan: &Plan, stripes: &[Stripe]) {
    let unit = stripes[0].shard_len();
    let fetched = Buffers::holding(&joined(stripes, |it| it.gather(plan.reads(unit).unwrap())));
    let wanted = joined(stripes, |it| it.gather(plan.writes(unit).unwrap()));
    let mut rebuilt = Buffers::dirty(wanted.iter().map(Vec::len));
    plan.run_stripes(unit, &fetched.refs(), &mut rebuilt.muts()).unwrap();
    rebuilt.assert_holds(&wanted, format_args!("{plan:?} on units of {unit}"));
}

fn check(codec: &Codec, unit: usize) {
    let data = |nth| named_bytes(&format!("stripe {nth}"), codec.data_len(unit).unwrap());
    let stripes = (0..3).map(|nth| Stripe::encoded(codec, data(nth))).collect_vec();
    check_plan(&codec.encoder().unwrap(), &stripes);
    for lost in [&[1][..], &[0, 2]] {
        check_plan(&codec.plan(&Loss::shards(lost)).unwrap(), &stripes);
    }
    if let Some(k) = codec.data_shards() {
        let shards = joined(&stripes, |stripe| stripe.shards.clone());
        let mut parity = Buffers::dirty(shards[k..].iter().map(Vec::len));
        codec
            .encode_stripes(unit, &Buffers::holding(&shards[..k]).refs(), &mut parity.muts())
            .unwrap();
        parity.assert_holds(&shards[k..], "encode_stripes");
    }
}

#[test]
fn many_stripes_are_coded_as_each_is_alone() {
    let mut codecs =
        ["rs-6-3", "rs-xor-10-4", "clay-4-2", "mbr-10-6-9"].map(loaded_and_compiled).concat();
    for spec in [
        "(code: Clay(k: 2, m: 2, field_bits: 4), layout: Packets(16))",
        "(code: SectorDisk(disks: 4, rows: 2, m: 2, s: 1, field_bits: 5), layout: Packets(16))",
        "(code: Local(k: 3, r: 2, h: 1, delta: 1, field_bits: 5), layout: Packets(16))",
        "(code: ReedSolomon(k: 2, m: 2), layout: BitSliced)",
    ] {
        codecs.push(Code::parse("stripes", spec).unwrap().codec());
    }
    for (codec, granules) in on_every_backend(&codecs).cartesian_product([1, 32, 75]) {
        check(&codec, granules * codec.granule());
    }
}

#[test]
fn shards_that_are_not_whole_units_are_refused() {
    let codec = load("Clay(k: 2, m: 2)");
    let encode = |unit, lens: [usize; 4]| {
        let (data, mut parity) =
            (Buffers::dirty([lens[0], lens[1]]), Buffers::dirty([lens[2], lens[3]]));
        let before = parity.contents();
        let outcome = codec.encode_stripes(unit, &data.refs(), &mut parity.muts());
        assert!(outcome.is_ok() || parity.contents() == before, "a refusal wrote something");
        outcome
    };
    assert_eq!(
        [encode(8, [24; 4]), encode(8, [0; 4]), encode(0, [0; 4])],
        [Ok(()), Ok(()), Ok(())]
    );
    assert!(matches!(encode(6, [24; 4]), Err(Error::Granule { len: 6, granule: 4, .. })));
    assert!(matches!(encode(16, [24; 4]), Err(Error::Granule { len: 24, granule: 16, .. })));
    assert!(matches!(encode(0, [24; 4]), Err(Error::Granule { .. })));
    assert!(matches!(encode(8, [24, 24, 24, 16]), Err(Error::BufferLength { shard: 3, .. })));
}
