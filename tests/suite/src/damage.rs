//! Finding damage without checksums.

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use shardkiln_runtime::{Codec, Damage, Error};

use crate::support::{Stripe, catalogued, load, named_bytes};

#[derive(Clone, Copy, Debug)]
enum Harm {
    /// Every byte is replaced.
    Garbage,
    /// One byte, at an offset of the shard's own.
    Scattered,
    /// One byte, at the same offset in every shard, so that the errors are proportional.
    Aligned,
}

const HARMS: [Harm; 3] = [Harm::Garbage, Harm::Scattered, Harm::Aligned];

fn encoded(codec: &Codec, granules: usize) -> Vec<Vec<u8>> {
    let data_len = codec.data_len(granules * codec.granule()).unwrap();
    Stripe::encoded(codec, named_bytes(codec.name(), data_len)).shards
}

fn harmed(stripe: &[Vec<u8>], shards: &[usize], harm: Harm, rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut stripe = stripe.to_vec();
    let offsets = rng.choose_multiple(0..stripe[0].len(), shards.len());
    for (&shard, &offset) in shards.iter().zip(&offsets) {
        match harm {
            Harm::Garbage => rng.fill(&mut stripe[shard]),
            Harm::Scattered => stripe[shard][offset] ^= rng.u8(1..),
            Harm::Aligned => stripe[shard][offsets[0]] ^= rng.u8(1..),
        }
    }
    stripe
}

fn found(codec: &Codec, stripe: &[Vec<u8>], absent: &[usize]) -> Result<Damage, Error> {
    let present = |shard| (!absent.contains(&shard)).then(|| &stripe[shard][..]);
    codec.find_damage(&(0..stripe.len()).map(present).collect_vec())
}

/// So many distinct shards, ascending, and so many others.
fn pick(codec: &Codec, count: usize, others: usize, rng: &mut Rng) -> (Vec<usize>, Vec<usize>) {
    let mut shards = (0..codec.shards()).collect_vec();
    rng.shuffle(&mut shards);
    (shards[..count].iter().copied().sorted().collect(), shards[count..][..others].to_vec())
}

#[test]
fn up_to_half_the_spare_shards_are_found_for_certain_in_any_code() {
    let mut rng = Rng::with_seed(1);
    let names = [
        "rs-10-4",
        "rs-bitsliced-10-4",
        "rs-xor-10-4",
        "clay-4-2",
        "clay-8-4",
        "less-10-4",
        "lrc-48-4-3",
        "local-9-4-3-2",
        "mbr-10-6-9",
        "product-matrix-10-5",
        "sd-7x5",
    ];
    let interleaved = "SectorDisk(disks: 7, rows: 5, m: 2, s: 3), layout: Packets(16)";
    for codec in names.map(|name| catalogued(name).codec()).into_iter().chain([load(interleaved)]) {
        let stripe = encoded(&codec, 21);
        for (count, absent) in iproduct!(0..=codec.tolerance() / 2, 0..=codec.tolerance()) {
            for harm in HARMS.into_iter().filter(|_| 2 * count + absent <= codec.tolerance()) {
                let (shards, absent) = pick(&codec, count, absent, &mut rng);
                let damage = found(&codec, &harmed(&stripe, &shards, harm, &mut rng), &absent);
                let expected = if count == 0 { Damage::None } else { Damage::Certain(shards) };
                assert_eq!(damage, Ok(expected), "{} without {absent:?}: {harm:?}", codec.name());
            }
        }
    }
}

#[test]
fn all_but_one_of_the_spare_shards_are_likely_if_their_errors_are_independent() {
    let mut rng = Rng::with_seed(2);
    // No search could reach eight of 105 shards.
    for (code, count, absent) in [
        ("ReedSolomon(k: 10, m: 4)", 3, 0),
        ("ReedSolomon(k: 10, m: 4)", 2, 1),
        ("ReedSolomon(k: 96, m: 9)", 8, 0),
        ("ReedSolomon(k: 96, m: 9)", 5, 3),
        ("ReedSolomon(k: 96, m: 9), layout: Packets(16)", 3, 4),
        ("ReedSolomon(k: 10, m: 6, field_bits: 4), layout: Packets(16)", 5, 0),
        ("Less(k: 10, m: 4, sub_chunks: 4)", 3, 0),
    ] {
        let codec = load(code);
        let stripe = encoded(&codec, 1000_usize.div_ceil(codec.block_len()));
        for harm in [Harm::Garbage, Harm::Scattered] {
            let (shards, absent) = pick(&codec, count, absent, &mut rng);
            let damage = found(&codec, &harmed(&stripe, &shards, harm, &mut rng), &absent);
            assert_eq!(damage, Ok(Damage::Likely(shards)), "{code}: {harm:?}");
        }
    }
}

#[test]
fn one_bad_byte_is_not_hidden_by_a_ruined_shard() {
    for name in ["rs-10-4", "clay-8-4"] {
        let codec = catalogued(name).codec();
        let stripe = encoded(&codec, 100_000 / codec.granule());
        let mut stripe = harmed(&stripe, &[2], Harm::Garbage, &mut Rng::with_seed(3));
        *stripe[9].last_mut().unwrap() ^= 1;
        assert_eq!(found(&codec, &stripe, &[]), Ok(Damage::Certain(vec![2, 9])), "{name}");
    }
}

#[test]
fn damage_that_has_several_explanations_is_not_located() {
    let (codec, mut rng) = (load("ReedSolomon(k: 10, m: 4)"), Rng::with_seed(4));
    let stripe = encoded(&codec, 40);
    for (count, absent) in [(4, 0), (9, 0), (2, 2), (1, 3)] {
        let (shards, absent) = pick(&codec, count, absent, &mut rng);
        let damage = found(&codec, &harmed(&stripe, &shards, Harm::Garbage, &mut rng), &absent);
        assert_eq!(damage, Ok(Damage::Unlocated), "{shards:?} without {absent:?}");
    }
    // Three bad bytes at one offset often look like three others, and now and then like two.
    let mut outcomes = Vec::new();
    for _ in 0..30 {
        let (shards, _) = pick(&codec, 3, 0, &mut rng);
        match found(&codec, &harmed(&stripe, &shards, Harm::Aligned, &mut rng), &[]).unwrap() {
            Damage::Unlocated => outcomes.push("unlocated"),
            Damage::Likely(named) if named == shards => outcomes.push("likely"),
            // A codeword of weight five can be three from the truth and two from what was read.
            Damage::Certain(named) => assert!(named.iter().all(|it| !shards.contains(it))),
            other => panic!("{other:?} for {shards:?}"),
        }
    }
    assert!(outcomes.contains(&"unlocated") && outcomes.contains(&"likely"), "{outcomes:?}");
}

#[test]
fn the_search_stops_at_its_limit() {
    let codec = load("ReedSolomon(k: 240, m: 16)");
    let stripe =
        harmed(&encoded(&codec, 8), &[1, 50, 99, 200], Harm::Aligned, &mut Rng::with_seed(5));
    assert_eq!(found(&codec, &stripe, &[]), Ok(Damage::Unlocated));
}

#[test]
fn misshapen_stripes_are_refused_and_empty_ones_are_sound() {
    let codec = catalogued("clay-4-2").codec();
    let mut stripe = encoded(&codec, 2);
    assert_eq!(found(&codec, &stripe, &[0, 1, 2]), Err(Error::TooMuchLost));
    assert_eq!(found(&codec, &stripe, &[0, 1, 2, 3, 4, 5]), Err(Error::TooMuchLost));
    assert!(matches!(found(&codec, &stripe[1..], &[]), Err(Error::BufferCount { .. })));
    stripe[3].pop();
    assert!(matches!(found(&codec, &stripe, &[0]), Err(Error::BufferLength { shard: 3, .. })));
    assert!(matches!(found(&codec, &stripe, &[0, 1, 2]), Err(Error::Granule { .. })));
    for absent in [&[][..], &[4]] {
        assert_eq!(found(&codec, &encoded(&codec, 0), absent), Ok(Damage::None));
    }
}
