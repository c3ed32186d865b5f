//! Codes that the reference knows, loaded and compiled.

use shardkiln_codegen::Code;
use shardkiln_runtime::Codec;

use super::{Stripe, load, loaded_and_compiled, named_bytes};
use crate::reference::Coupling::{Ceph, Symmetric, YeBarg};
use crate::reference::Matrix::{Backblaze, IsalCauchy, IsalVandermonde, JerasureVandermonde};
use crate::reference::Reference;

/// The reference encodes at most so many bytes of each slice, and longer slices repeat them. It is
/// prime, so that a slip by any number of vectors, lines or strips still shows.
const PERIOD: usize = 257;

pub struct Case {
    pub reference: Reference,
    /// On run-time plans first.
    pub codecs: Vec<Codec>,
    period: Vec<Vec<u8>>,
}

/// A case with kernels from the macro.
macro_rules! compiled {
    ($name:ident = $spec:tt, $reference:expr) => {{
        shardkiln_macros::code!($name = $spec);
        let loaded = Code::parse(stringify!($name), stringify!($spec)).unwrap().codec();
        Case::new($reference, vec![loaded, $name.clone()])
    }};
}

impl Case {
    fn new(reference: Reference, codecs: Vec<Codec>) -> Self {
        let data = named_bytes(codecs[0].name(), reference.data_sub_chunks() * PERIOD);
        Self { period: reference.encode(&data), reference, codecs }
    }

    /// A case with no kernels, given the `code` of its spec.
    pub fn loaded(code: &str, reference: Reference) -> Self {
        Self::new(reference, vec![load(code)])
    }

    pub fn catalogued(name: &str) -> Self {
        let clay = |k, m, d| Reference::clay(k, m, d, JerasureVandermonde, Ceph);
        let reference = match name {
            "rs-4-2" => Reference::reed_solomon(4, 2, IsalCauchy),
            "rs-6-3" => Reference::reed_solomon(6, 3, IsalCauchy),
            "rs-10-4" => Reference::reed_solomon(10, 4, IsalCauchy),
            "rs-backblaze-10-10" => Reference::reed_solomon(10, 10, Backblaze),
            "rs-backblaze-17-3" => Reference::reed_solomon(17, 3, Backblaze),
            "clay-4-2" => clay(4, 2, 5),
            "clay-8-4" => clay(8, 4, 11),
            "clay-10-4" => clay(10, 4, 13),
            "clay-fft-10-4" => Reference::clay(10, 4, 13, Backblaze, Symmetric(2)),
            "clay-10-4-d11" => clay(10, 4, 11),
            _ => panic!("the reference does not know {name}"),
        };
        Self::new(reference, loaded_and_compiled(name))
    }

    /// Codes small enough to try every loss, each of a different shape.
    pub fn small() -> Vec<Self> {
        vec![
            Self::catalogued("rs-4-2"),
            Self::catalogued("clay-4-2"),
            compiled!(MIRROR = (code: Matrix(rows: [[1], [1]])), Reference::of_rows(&[vec![1], vec![1]])),
            compiled!(
                TALLER_THAN_A_TILE = (code: ReedSolomon(k: 2, m: 7, matrix: Backblaze)),
                Reference::reed_solomon(2, 7, Backblaze)
            ),
            compiled!(
                UNCOUPLED = (code: Clay(k: 3, m: 2, d: 3, matrix: IsalVandermonde)),
                Reference::clay(3, 2, 3, IsalVandermonde, Ceph)
            ),
            compiled!(
                SHORTENED = (code: Clay(k: 3, m: 2, coupling: YeBarg(2))),
                Reference::clay(3, 2, 4, JerasureVandermonde, YeBarg(2))
            ),
            compiled!(
                FEWER_HELPERS = (code: Clay(k: 2, m: 3, d: 3, matrix: IsalCauchy, coupling: Symmetric(7))),
                Reference::clay(2, 3, 3, IsalCauchy, Symmetric(7))
            ),
            // A zero row, and a column that no parity depends on.
            compiled!(
                DEGENERATE = (code: Matrix(rows: [[0, 0, 0], [1, 9, 0]], promise: AnyShards(0))),
                Reference::of_rows(&[vec![0, 0, 0], vec![1, 9, 0]])
            ),
        ]
    }

    /// The reference's stripe, with slices of any length.
    pub fn stripe(&self, slice_len: usize) -> Stripe {
        let stretch = |slice: &[u8]| {
            let mut repeated = slice.repeat(slice_len.div_ceil(PERIOD));
            repeated.truncate(slice_len);
            repeated
        };
        let shards: Vec<Vec<u8>> = (self.period.iter())
            .map(|shard| shard.chunks(PERIOD).map(stretch).collect::<Vec<_>>().concat())
            .collect();
        Stripe { data: shards[..self.codecs[0].data_shards().unwrap()].concat(), shards }
    }
}
