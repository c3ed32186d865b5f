//! Reads the costs that head a code's schedules.

use shardkiln_codegen::Code;

/// The work of one schedule.
#[derive(Debug)]
pub struct Cost {
    pub xors: usize,
    pub multiplications: usize,
}

/// The encoder's cost, and then each compiled repair's.
pub fn costs(spec: &str) -> Vec<Cost> {
    let schedules = Code::parse("test", spec).unwrap().schedules();
    let heads = schedules.lines().filter(|line| line.starts_with(['e', 'r']));
    let cost = |head: &str| {
        let words: Vec<&str> = head.split([' ', ',']).collect();
        let before = |unit| words.windows(2).find(|pair| pair[1].starts_with(unit)).unwrap()[0];
        Cost {
            xors: before("XOR").parse().unwrap(),
            multiplications: before("multiplication").parse().unwrap(),
        }
    };
    heads.map(cost).collect()
}
