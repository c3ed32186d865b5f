//! Intel's ISA-L. Encoding, decoding and a foreign code as a dense matrix are all the same call to
//! it, on tables that are made before timing starts.

use std::ffi::c_int;

use anyhow::{Result, ensure};
// Builds and links the library, but declares none of its erasure coding.
use isal_sys as _;

use crate::check;
use crate::codes::Shape;
use crate::race::{Contender, Side};
use crate::stripes::{KIB, Stripe, split};

const NAME: &str = "ISA-L";
const TABLE_BYTES_PER_COEFFICIENT: usize = 32;

type InitTables = unsafe extern "C" fn(c_int, c_int, *const u8, *mut u8);
type Encode = unsafe extern "C" fn(c_int, c_int, c_int, *const u8, *const *mut u8, *const *mut u8);

unsafe extern "C" {
    safe fn gf_mul(a: u8, b: u8) -> u8;
    fn gf_gen_cauchy1_matrix(matrix: *mut u8, rows: c_int, k: c_int);
    fn gf_invert_matrix(matrix: *mut u8, inverse: *mut u8, k: c_int) -> c_int;
    fn ec_init_tables(k: c_int, rows: c_int, matrix: *const u8, tables: *mut u8);
    fn ec_init_tables_base(k: c_int, rows: c_int, matrix: *const u8, tables: *mut u8);
    fn ec_encode_data(
        len: c_int,
        k: c_int,
        rows: c_int,
        tables: *const u8,
        inputs: *const *mut u8,
        outputs: *const *mut u8,
    );
    fn ec_encode_data_avx2(
        len: c_int,
        k: c_int,
        rows: c_int,
        tables: *const u8,
        inputs: *const *mut u8,
        outputs: *const *mut u8,
    );
    fn ec_encode_data_update(
        len: c_int,
        k: c_int,
        rows: c_int,
        column: c_int,
        tables: *const u8,
        delta: *const u8,
        outputs: *const *mut u8,
    );
}

#[derive(Clone, Copy)]
pub enum Instructions {
    Best,
    Avx2,
}

impl Instructions {
    fn functions(self) -> (InitTables, Encode) {
        match self {
            Self::Best => (ec_init_tables, ec_encode_data),
            Self::Avx2 => {
                assert!(is_x86_feature_detected!("avx2"));
                (ec_init_tables_base, ec_encode_data_avx2)
            }
        }
    }

    fn tables(self, matrix: &[u8], columns: usize) -> Vec<u8> {
        let mut tables = vec![0; matrix.len() * TABLE_BYTES_PER_COEFFICIENT];
        let (init, _) = self.functions();
        // SAFETY: the matrix has that many rows and columns, and each entry has room for its table.
        unsafe {
            init(int(columns), int(matrix.len() / columns), matrix.as_ptr(), tables.as_mut_ptr())
        };
        tables
    }
}

/// Computes the shards in `outputs` from those in `inputs`, by a row-major matrix.
fn multiplier(
    instructions: Instructions,
    matrix: &[u8],
    inputs: &[usize],
    outputs: &[usize],
    len: usize,
) -> Contender {
    assert_eq!(matrix.len(), inputs.len() * outputs.len());
    let tables = instructions.tables(matrix, inputs.len());
    let (_, encode) = instructions.functions();
    let (c_len, columns, rows) = (int(len), int(inputs.len()), int(outputs.len()));
    let shards = [inputs, outputs].concat();
    let mut pointers = vec![std::ptr::null_mut(); shards.len()];
    Contender::new(NAME, Side::Isal, move |stripe| {
        for (pointer, &shard) in pointers.iter_mut().zip(&shards) {
            assert!(len <= stripe[shard].len());
            *pointer = stripe[shard].as_mut_ptr();
        }
        let (inputs, outputs) = pointers.split_at(columns as usize);
        // SAFETY: every pointer has `len` bytes of the borrowed stripe behind it, and the tables
        // were made for this function and this many rows and columns.
        unsafe { encode(c_len, columns, rows, tables.as_ptr(), inputs.as_ptr(), outputs.as_ptr()) };
        Ok(())
    })
}

/// Rebuilds the `lost` shards of the Cauchy Reed-Solomon code. To encode is to rebuild the parity.
pub fn rebuilder(
    instructions: Instructions,
    shape: Shape,
    lost: &[usize],
    shard_len: usize,
) -> Result<Contender> {
    let Shape { k, .. } = shape;
    let generator = cauchy(shape);
    let row = |shard: usize| &generator[shard * k..][..k];
    let survivors = shape.survivors(lost);
    let mut square: Vec<u8> = survivors.iter().flat_map(|&shard| row(shard)).copied().collect();
    assert_eq!(square.len(), k * k);
    let mut inverse = vec![0; k * k];
    // SAFETY: both matrices are `k` by `k`.
    let status = unsafe { gf_invert_matrix(square.as_mut_ptr(), inverse.as_mut_ptr(), int(k)) };
    ensure!(status == 0, "{NAME} cannot rebuild shards {lost:?}");

    let entry = |shard, column| {
        (0..k).fold(0, |sum, i| sum ^ gf_mul(row(shard)[i], inverse[i * k + column]))
    };
    let matrix: Vec<u8> =
        lost.iter().flat_map(|&shard| (0..k).map(move |column| entry(shard, column))).collect();
    Ok(multiplier(instructions, &matrix, &survivors, lost, shard_len))
}

/// A Reed-Solomon encoder, checked by round trip. It leaves its parity in the stripe.
pub fn encoder(instructions: Instructions, shape: Shape, stripe: &mut Stripe) -> Result<Contender> {
    let len = stripe[0].len();
    let mut encoder = rebuilder(instructions, shape, &shape.parity(), len)?;
    let decode = |stripe: &mut Stripe, lost: &[usize]| {
        rebuilder(instructions, shape, lost, len)?.run(stripe)
    };
    check::round_trip(NAME, stripe, shape, |stripe| encoder.run(stripe), decode)?;
    Ok(encoder)
}

/// Updates parity after data shard `changed` has been replaced. The stripe holds the data shards,
/// the replacement, and then the parity.
///
/// ISA-L wants the difference of old and new, which is made in strips that stay in the cache.
pub fn updater(shape: Shape, changed: usize) -> Contender {
    const STRIP: usize = 16 * KIB;
    #[repr(align(64))]
    struct Delta([u8; STRIP]);

    let Shape { k, m } = shape;
    assert!(changed < k && is_x86_feature_detected!("avx2"));
    let tables = Instructions::Best.tables(&cauchy(shape)[k * k..], k);
    let mut delta = Box::new(Delta([0; STRIP]));
    let mut outputs = vec![std::ptr::null_mut(); m];
    Contender::new(NAME, Side::Isal, move |stripe| {
        let (data, parity) = split(stripe, k + 1);
        let strips = data[changed].chunks(STRIP).zip(data[k].chunks(STRIP));
        for (start, (old, new)) in (0..).step_by(STRIP).zip(strips) {
            for (output, shard) in outputs.iter_mut().zip(&mut parity[..m]) {
                *output = shard[start..][..old.len()].as_mut_ptr();
            }
            // SAFETY: the CPU has AVX2, the delta and all `m` outputs hold `old.len()` bytes, and
            // the tables are those of an `m` by `k` matrix.
            unsafe {
                xor(old, new, &mut delta.0);
                ec_encode_data_update(
                    int(old.len()),
                    int(k),
                    int(m),
                    int(changed),
                    tables.as_ptr(),
                    delta.0.as_ptr(),
                    outputs.as_ptr(),
                );
            }
        }
        Ok(())
    })
}

#[target_feature(enable = "avx2")]
fn xor(old: &[u8], new: &[u8], delta: &mut [u8]) {
    for ((delta, old), new) in delta.iter_mut().zip(old).zip(new) {
        *delta = old ^ new;
    }
}

/// The generator matrix, with a row for every shard.
fn cauchy(shape: Shape) -> Vec<u8> {
    let mut matrix = vec![0; shape.shards() * shape.k];
    // SAFETY: the matrix has that many rows and columns.
    unsafe { gf_gen_cauchy1_matrix(matrix.as_mut_ptr(), int(shape.shards()), int(shape.k)) };
    matrix
}

fn int(value: usize) -> c_int {
    value.try_into().expect("the benchmark's sizes fit a C int")
}
