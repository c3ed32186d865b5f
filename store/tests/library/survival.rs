//! Under any mix of damage, the outcome is what an independent count of the surviving cells says.

use std::ffi::OsString;

use fastrand::Rng;
use shardkiln_store::{Choice, ErrorKind, Health, RepairOptions};

use crate::memory::{Files, Memory, name_of};
use crate::oracle::Oracle;
use crate::{code, noise};

/// Seeds for each code. `SHARDKILN_ROUNDS` asks for more.
const ROUNDS: u64 = 150;

#[test]
fn reed_solomon() {
    hold_the_rules("ReedSolomon(k: 4, m: 2)", 40, 9);
}

#[test]
fn bit_sliced() {
    hold_the_rules("(code: ReedSolomon(k: 3, m: 2), layout: BitSliced)", 5, 6);
}

#[test]
fn packets() {
    hold_the_rules("(code: Rdp(p: 3), layout: Packets(16))", 2, 6);
}

#[test]
fn clay() {
    hold_the_rules("Clay(k: 4, m: 2)", 20, 3);
}

#[test]
fn local_groups() {
    hold_the_rules("Local(k: 4, r: 2, h: 1, delta: 1, data_local: true)", 30, 7);
}

#[test]
fn sector_disk() {
    hold_the_rules("SectorDisk(disks: 5, rows: 4, m: 1, s: 2)", 20, 4);
}

#[test]
fn layered() {
    hold_the_rules("Layered(n: 5, k: 3, d: 4, r: 2)", 20, 4);
}

/// One kind of harm to one file.
fn harm(rng: &mut Rng, files: &mut Files, strangers: &[Vec<u8>], header_len: usize, shards: usize) {
    let Some(name) = rng.choice(files.keys()).cloned() else { return };
    let bytes = files.get_mut(&name).unwrap();
    let (at, most) = (rng.usize(..=bytes.len()), [1, 30, 400][rng.usize(..3)]);
    let (span, junk) =
        (at..bytes.len().min(at + rng.usize(1..=most)), noise(rng.u64(..), rng.usize(1..=most)));
    let some_name = |rng: &mut Rng| match rng.bool() {
        true => name_of(rng.usize(..shards)),
        false => OsString::from(format!("x{}", rng.u32(..))),
    };
    match rng.u8(..11) {
        0 | 1 => bytes
            .iter_mut()
            .take(header_len)
            .skip(rng.usize(..header_len))
            .take(most)
            .for_each(|it| *it ^= rng.u8(1..)),
        2 => bytes.iter_mut().take(header_len + most - 1).for_each(|it| *it = 0),
        3 | 4 => bytes[span].iter_mut().for_each(|it| *it ^= rng.u8(1..)),
        5 => drop(bytes.drain(span)),
        6 => drop(bytes.splice(at..at, junk)),
        7 => bytes.truncate(at),
        8 => {
            let bytes = files.remove(&name).unwrap();
            files.insert(some_name(rng), bytes);
        }
        9 => drop(files.remove(&name)),
        _ => {
            let mut stranger = rng.choice(strangers).unwrap().clone();
            if rng.bool() {
                stranger[..header_len].fill(0);
            }
            files.insert(some_name(rng), stranger);
        }
    }
}

fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window[0] == part[0] && window == part)
}

/// The cells that survive, each as a stripe, a shard and a sub-chunk.
#[derive(Default)]
struct Survivors {
    /// In files that still have the digest that closes their header.
    proven: Vec<(usize, usize, usize)>,
    /// In files that have that, or their name, or a cell in its place from either end.
    recognisable: Vec<(usize, usize, usize)>,
    anywhere: Vec<(usize, usize, usize)>,
}

fn count(oracle: &Oracle, originals: &[Vec<u8>], header_len: usize, files: &Files) -> Survivors {
    let mut survivors = Survivors::default();
    for (shard, original) in originals.iter().enumerate() {
        let (header, body) = original.split_at(header_len);
        for (name, bytes) in files {
            let mut cells = oracle.cells();
            cells.retain(|cell| contains(bytes, &body[cell.bytes.clone()]));
            let is_placed = cells.iter().any(|cell| {
                let from_the_end = (bytes.len() + cell.bytes.start).checked_sub(body.len());
                let mut starts = from_the_end.into_iter().chain([header_len + cell.bytes.start]);
                starts.any(|at| {
                    bytes.get(at..).is_some_and(|it| it.starts_with(&body[cell.bytes.clone()]))
                })
            });
            let is_proven = contains(bytes, &header[header_len - 16..]);
            let cells = cells.iter().map(|cell| (cell.stripe, shard, cell.sub_chunk));
            survivors.proven.extend(cells.clone().filter(|_| is_proven));
            let is_recognisable = is_proven || is_placed || *name == name_of(shard);
            survivors.recognisable.extend(cells.clone().filter(|_| is_recognisable));
            survivors.anywhere.extend(cells);
        }
    }
    survivors
}

fn hold_the_rules(spec: &str, granules: usize, stripes: usize) {
    let (code, rounds) =
        (code(spec), std::env::var("SHARDKILN_ROUNDS").map_or(ROUNDS, |it| it.parse().unwrap()));
    let codec = code.codec();
    let unit = granules * codec.granule();
    let stripe_data = codec.data_len(unit).unwrap();
    let (mut restored, mut lost) = (0, 0);
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        // The last stripe's cells stay long enough for their bytes to tell them apart.
        let data = noise(seed, stripes * stripe_data - rng.usize(..stripe_data / 2));
        let encode = |name, bytes: &[u8]| {
            let memory = Memory::default();
            let info = memory.encode(&code, name, Some(unit as u64), bytes);
            (memory.files().values().cloned().collect::<Vec<_>>(), memory.clone(), info)
        };
        let (originals, memory, info) = encode("f", &data);
        let strangers = encode(["f", "g"][rng.usize(..2)], &noise(!seed, data.len())).0;
        let oracle = Oracle::new(&codec, unit, data.len());
        let header_len = originals[0].len() - oracle.cells().last().unwrap().bytes.end;
        for _ in 0..rng.usize(1..3 * (codec.tolerance() + 1)) {
            harm(&mut rng, &mut memory.files(), &strangers, header_len, info.shards);
        }

        let harmed = memory.files().clone();
        let case = format!("{spec}, seed {seed}");
        let mut choice = Choice::default();
        choice.id = info.id.clone();
        let open = || memory.store().open(&choice);
        if open().is_err() {
            let has_header =
                |bytes: &Vec<u8>| originals.iter().any(|it| bytes.starts_with(&it[..header_len]));
            assert!(!harmed.values().any(has_header), "{case}");
            continue;
        }
        let open = || open().unwrap();
        let survivors = count(&oracle, &originals, header_len, &harmed);
        let [proven, recognisable, anywhere] =
            [survivors.proven, survivors.recognisable, survivors.anywhere]
                .map(|it| oracle.determined(&it));

        let mut output = Vec::new();
        let salvaged = open().salvage(&mut output).expect(&case);
        assert!(output.len() == data.len() && !salvaged.may_be_recoverable, "{case}");
        let is_gap = |at: usize| salvaged.gaps.iter().any(|gap| gap.contains(&(at as u64)));
        for at in 0..data.len() {
            assert_eq!(output[at], if is_gap(at) { 0 } else { data[at] }, "{case}, byte {at}");
            assert!(if is_gap(at) { !proven[at] } else { anywhere[at] }, "{case}, byte {at}");
        }
        let start = rng.usize(..data.len());
        let range = start..data.len().min(start + rng.usize(1..stripe_data));
        match open().read_range(range.start as u64..range.end as u64) {
            Ok(bytes) => assert_eq!(bytes, data[range], "{case}"),
            Err(error) => assert!(
                error.kind() == ErrorKind::Lost && range.into_iter().any(is_gap),
                "{case}: {error}"
            ),
        }

        output.clear();
        let (decoded, verified) = (open().decode(&mut output), open().verify());
        assert_eq!(*memory.files(), harmed, "{case}");
        let repaired = open().repair(&RepairOptions::default());
        if salvaged.gaps.is_empty() {
            let is_there = |shard: &Vec<u8>| harmed.values().any(|bytes| bytes == shard);
            let health =
                if originals.iter().all(is_there) { Health::Intact } else { Health::Repairable };
            decoded.and(repaired).expect(&case);
            assert!(output == data && verified.expect(&case) == health, "{case}");
            assert!(
                originals.iter().all(|shard| memory.files().values().any(|it| it == shard)),
                "{case}"
            );
            assert_eq!(open().verify().expect(&case), Health::Intact, "{case}");
            restored += 1;
        } else {
            assert!(recognisable.contains(&false), "{case}: it was recoverable");
            for error in [decoded.err(), verified.err(), repaired.err()] {
                assert_eq!(
                    error.as_ref().map(|it| it.kind()),
                    Some(ErrorKind::Lost),
                    "{case}: {error:?}"
                );
            }
            assert_eq!(*memory.files(), harmed, "{case}");
            lost += 1;
        }
    }
    assert!(
        restored > rounds / 4 && lost > rounds / 25,
        "{spec}: {restored} restored, {lost} lost"
    );
}
