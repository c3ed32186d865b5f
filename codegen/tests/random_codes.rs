//! Random check graphs and matrices, through the verifier, the optimiser and every backend.

#[path = "common/random_code.rs"]
mod random_code;
#[path = "common/reference.rs"]
mod reference;
#[path = "common/slow_field.rs"]
mod slow_field;
#[path = "common/stripe.rs"]
mod stripe;

use itertools::Itertools;
use random_code::RandomCode;
use shardkiln_codegen::Code;

/// `SHARDKILN_SEEDS` asks for more or fewer.
fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("SHARDKILN_SEEDS").map_or(default, |count| count.parse().unwrap())
}

fn load(seed: u64, code: &RandomCode, tolerance: usize) -> Result<Code, shardkiln_codegen::Error> {
    Code::parse(&format!("seed {seed}"), &code.spec(tolerance))
}

#[test]
fn every_backend_agrees_with_the_reference() {
    for seed in seeds(88) {
        let code = RandomCode::new(seed);
        reference::compare(&load(seed, &code, 0).unwrap().codec(), &code);
    }
}

/// The optimiser replays each schedule on words of the code, and panics if one is wrong.
#[test]
fn every_recoverable_loss_gets_a_right_schedule() {
    for seed in seeds(44) {
        let code = RandomCode::new(seed);
        let schedules = load(seed, &code, 0).unwrap().schedules();
        let singles = (0..code.shards).filter(|&shard| code.survives(&[shard])).count();
        let repairs = schedules.lines().filter(|line| line.starts_with("repair")).count();
        assert_eq!(repairs, singles + code.listed.len(), "seed {seed}");
    }
}

#[test]
fn every_code_gets_right_schedules_in_packets() {
    // Odd seeds are bit-sliced, and so are small enough.
    for seed in seeds(22).filter(|seed| seed % 2 == 1) {
        let spec = RandomCode::new(seed).spec(0).replace("BitSliced", "Packets(16)");
        let schedules = Code::parse("packets", &spec).unwrap().schedules();
        let mut costs = schedules.lines().filter(|line| line.contains(" XOR"));
        assert!(costs.all(|line| line.contains(" 0 multiplications")), "seed {seed}");
    }
}

#[test]
fn a_promise_is_accepted_just_when_it_holds() {
    let mut tolerances = Vec::new();
    for (seed, code) in seeds(132).map(|seed| (seed, RandomCode::new(seed))) {
        if code.shards * code.sub_chunks > 24 {
            continue;
        }
        let holds =
            |&count: &usize| (0..code.shards).combinations(count).all(|l| code.survives(&l));
        let tolerance = (1..).take_while(holds).count();
        load(seed, &code, tolerance).unwrap();
        load(seed, &code, tolerance + 1).unwrap_err();
        tolerances.push(tolerance);
    }
    assert!((0..3).all(|tolerance| tolerances.contains(&tolerance)));
}
