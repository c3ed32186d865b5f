//! What the tests of local and sector-disk codes share.

use shardkiln_codegen::Code;
use shardkiln_runtime::{Codec, Error, Loss, Plan};

/// The bytes in each slice.
const SLICE_LEN: usize = 5;

/// A shard and one of its sub-chunks.
pub type Sector = (usize, usize);

#[track_caller]
pub fn code(code: &str) -> Code {
    Code::parse("test", &format!("(code: {code})")).unwrap()
}

/// Checks that a code is refused with all of these words, and returns the message.
#[track_caller]
pub fn refused(code: &str, words: &[&str]) -> String {
    let message = Code::parse("test", &format!("(code: {code})")).unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} not in {message}");
    message
}

/// Random data, encoded.
pub struct Stripe {
    pub codec: Codec,
    pub shards: Vec<Vec<u8>>,
}

impl Stripe {
    pub fn new(code: &Code) -> Self {
        let codec = code.codec();
        let mut shards = vec![vec![0; SLICE_LEN * codec.granule()]; codec.shards()];
        let mut data = vec![0; codec.data_len(shards[0].len()).unwrap()];
        fastrand::Rng::with_seed(1).fill(&mut data);
        codec.encode(&data, &mut slices(&mut shards)).unwrap();
        Self { codec, shards }
    }

    /// The plan that rebuilds `wanted`, if there is one. It is run, and must restore just those.
    pub fn repair(&self, lost: &[Sector], wanted: &[Sector]) -> Option<Plan> {
        let len = self.shards[0].len() / self.codec.sub_chunks();
        let (mut damaged, mut expected) = (self.shards.clone(), self.shards.clone());
        let mut loss = Loss::default();
        for &(shard, at) in lost {
            loss = loss.and_sub_chunks(shard, at..at + 1);
            damaged[shard][at * len..][..len].fill(0xee);
            if wanted.contains(&(shard, at)) {
                loss = loss.wanting_sub_chunks(shard, at..at + 1);
            } else {
                expected[shard][at * len..][..len].fill(0xee);
            }
        }
        let plan =
            self.codec.plan(&loss).inspect_err(|e| assert_eq!(*e, Error::TooMuchLost)).ok()?;
        plan.run_in_place(&mut slices(&mut damaged)).unwrap();
        assert!(damaged == expected, "wrong bytes after the loss of {lost:?}");
        Some(plan)
    }

    pub fn survives(&self, lost: &[Sector]) -> bool {
        self.repair(lost, lost).is_some()
    }
}

fn slices(shards: &mut [Vec<u8>]) -> Vec<&mut [u8]> {
    shards.iter_mut().map(Vec::as_mut_slice).collect()
}
