//! Product-matrix codes, and through them the plans whose helpers compute what they send.

#[path = "common/repair.rs"]
mod repair;
#[path = "common/stripe.rs"]
mod stripe;

use itertools::Itertools;
use repair::{any_helpers_repair, any_shards_decode, sent_for};
use shardkiln_codegen::Code;
use shardkiln_runtime::__private::gf;
use shardkiln_runtime::{Codec, Error, Loss};
use stripe::encoded;

fn codec(n: usize, k: usize) -> Codec {
    let code = format!("ProductMatrix(n: {n}, k: {k})");
    Code::parse(&code, &format!("(code: {code})")).unwrap().codec()
}

#[test]
fn any_k_shards_decode_and_any_helpers_send_one_sub_chunk() {
    for (n, k) in [(3, 2), (5, 2), (5, 3), (6, 3), (8, 3), (8, 4), (10, 5), (12, 6)] {
        let codec = codec(n, k);
        assert_eq!((codec.data_shards(), codec.sub_chunks()), (Some(k), k - 1));
        let stripe = encoded(&codec, 67 * codec.granule());
        any_shards_decode(&codec, &stripe, k);
        any_helpers_repair(&codec, &stripe, 2 * k - 2, 1);
    }
}

/// The checks never mention the two polynomials, so this builds a stripe from them.
#[test]
fn shards_are_the_coefficients_of_the_definition() {
    let (n, k) = (10, 5);
    let mut rng = fastrand::Rng::with_seed(3);
    let [f, g] = [(); 2].map(|()| [[(); 4]; 4].map(|row| row.map(|()| rng.u8(..))));
    let at = |poly: &[[u8; 4]; 4], x: u8, j: usize| {
        (0..4).rfold(0, |sum, i: usize| gf::mul(sum, x) ^ poly[i.min(j)][i.max(j)])
    };
    let shard = |a: u8| {
        let lambda = gf::mul(gf::mul(a, a), gf::mul(a, a));
        (0..k - 1).map(|j| at(&f, a, j) ^ gf::mul(lambda, at(&g, a, j))).collect_vec()
    };
    let stripe = (0..n as u8).map(shard).collect_vec();
    assert_eq!(codec(n, k).verify(&stripe.iter().map(Vec::as_slice).collect_vec()), Ok(true));
}

#[test]
fn colliding_powers_widen_the_field() {
    // GF(2^8) has only 18 fifteenth powers.
    let codec = codec(31, 16);
    assert_eq!(codec.granule(), 2 * codec.sub_chunks());
    let stripe = encoded(&codec, codec.granule());
    assert_eq!(sent_for(&codec.plan(&Loss::shards(&[20])).unwrap(), &stripe), [2; 30]);
    sent_for(&codec.plan(&Loss::shards(&(0..30).step_by(2).collect_vec())).unwrap(), &stripe);
}

#[test]
fn damaged_helpers_are_passed_over() {
    let codec = codec(10, 5);
    let stripe = encoded(&codec, 4);
    let loss = Loss::shards(&[3]).and_sub_chunks(1, 2..3).wanting(&[3]);
    let plan = codec.plan(&loss).unwrap();
    assert_eq!(plan.helpers(), [0, 2, 4, 5, 6, 7, 8, 9]);
    assert_eq!(sent_for(&plan, &stripe), [1; 8]);

    // With seven helpers left it decodes, from no more than the data's size.
    let plan = codec.plan(&Loss::shards(&[0, 3, 8]).wanting(&[3])).unwrap();
    assert!(sent_for(&plan, &stripe).iter().sum::<usize>() <= 20);
}

#[test]
fn scattered_losses_are_rebuilt_without_reading_them() {
    let sliced = "(code: ProductMatrix(n: 6, k: 3), layout: BitSliced)";
    let mut rng = fastrand::Rng::with_seed(4);
    for codec in [codec(10, 5), codec(7, 3), Code::parse("sliced", sliced).unwrap().codec()] {
        let stripe = encoded(&codec, 5 * codec.granule());
        let sub_chunk_len = stripe[0].len() / codec.sub_chunks();
        for _ in 0..300 {
            let count = rng.usize(1..=codec.tolerance());
            let hit = rng.choose_multiple(0..codec.shards(), count);
            let mut loss = Loss::default().wanting(&hit[..rng.usize(1..=count)]);
            let mut lost = vec![0..0; codec.shards()];
            for &shard in &hit {
                let start = rng.usize(..codec.sub_chunks());
                let end = rng.usize(start + 1..=codec.sub_chunks());
                loss = loss.and_sub_chunks(shard, start..end);
                lost[shard] = start * sub_chunk_len..end * sub_chunk_len;
            }
            let plan = codec.plan(&loss).unwrap();
            for mut read in plan.reads(stripe[0].len()).unwrap() {
                assert!(!read.bytes.any(|at| lost[read.shard].contains(&at)), "{loss:?}");
            }
            sent_for(&plan, &stripe);
        }
    }
}

#[test]
fn condensing_refuses_the_wrong_buffers_and_writes_nothing() {
    let plan = codec(6, 3).plan(&Loss::shards(&[2])).unwrap();
    let mut sent = [7; 4];
    assert!(matches!(plan.condense(2, &[0; 8], &mut sent), Err(Error::NotAHelper { .. })));
    assert!(plan.condense(1, &[0; 7], &mut sent).is_err());
    assert!(plan.condense(1, &[0; 6], &mut sent).is_err());
    assert!(plan.run_condensed(&[&[0; 2][..]; 3], &mut [&mut sent]).is_err());
    assert!(plan.run_condensed(&[&[0; 4][..]; 4], &mut [&mut sent]).is_err());
    assert_eq!(sent, [7; 4]);
    assert_eq!(plan.condense(1, &[], &mut []), Ok(()));
}

#[test]
fn bad_specs_are_refused_with_their_cause() {
    for (n, k, cause) in [
        (5, 1, "`k` is 1"),
        (2, 2, "`n` is 2"),
        (8, 5, "choose `k` from 2 to 4"),
        (8, usize::MAX, "choose `k` from 2 to 4"),
        (usize::MAX, 5, "the limit is"),
    ] {
        let spec = format!("(code: ProductMatrix(n: {n}, k: {k}))");
        let error = Code::parse("bad", &spec).unwrap_err().to_string();
        assert!(error.contains(cause), "expected `{cause}` in: {error}");
    }
}
