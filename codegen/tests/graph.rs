//! Johnson and Hamming graph codes, against their generator matrices and their promises.

#[path = "common/stripe.rs"]
mod stripe;

use std::iter::repeat_n;

use itertools::{Itertools, iproduct};
use shardkiln_codegen::__private::Method;
use shardkiln_codegen::{Code, Error};
use shardkiln_runtime::__private::gf::mul;
use shardkiln_runtime::{Codec, Loss};
use stripe::{encoded, rebuilds, traffic};

fn parse(code: &str) -> Result<Code, Error> {
    Code::parse(code, &format!("(code: {code})"))
}

/// A code, with the shards numbered as the manual says.
struct GraphCode {
    codec: Codec,
    vertices: Vec<Vec<usize>>,
    n: usize,
    k: usize,
    /// How many letters a vertex must share with `k` of them to be in their neighbourhood.
    t: usize,
}

impl GraphCode {
    fn johnson([n, v, k, r]: [usize; 4]) -> Self {
        let code = format!("Johnson(n: {n}, v: {v}, k: {k}, r: {r})");
        Self::new(&code, (0..n).combinations(v).collect(), [n, k, v.min(k) - r])
    }

    fn hamming([m, n, k, r]: [usize; 4]) -> Self {
        let code = format!("Hamming(m: {m}, n: {n}, k: {k}, r: {r})");
        Self::new(&code, repeat_n(0..n, m).multi_cartesian_product().collect(), [n, k, m - r])
    }

    fn new(code: &str, mut vertices: Vec<Vec<usize>>, [n, k, t]: [usize; 3]) -> Self {
        vertices.sort_by_key(|vertex| vertex.iter().filter(|&&letter| letter < k).count() < t);
        Self { codec: parse(code).unwrap().codec(), vertices, n, k, t }
    }

    fn outside(&self, letters: &[usize]) -> Vec<usize> {
        let shared = |vertex: &[usize]| vertex.iter().filter(|l| letters.contains(l)).count();
        self.vertices.iter().positions(|vertex| shared(vertex) < self.t).collect()
    }

    /// Checks that the code is the span of a generator with a row of exponents for each data shard.
    fn has_generator(&self, entry: impl Fn(&[usize], &[usize]) -> u8) {
        let dimension = self.vertices.len() - self.outside(&(0..self.k).collect_vec()).len();
        assert_eq!(self.codec.data_shards(), Some(dimension), "{:?}", self.codec);
        let shard = |vertex: &Vec<usize>| {
            self.vertices[..dimension].iter().map(|row| entry(row, vertex)).collect_vec()
        };
        let stripe = self.vertices.iter().map(shard).collect_vec();
        let shards = stripe.iter().map(Vec::as_slice).collect_vec();
        assert_eq!(self.codec.verify(&shards), Ok(true), "{:?}", self.codec);
    }

    /// Decodes from every neighbourhood, and repairs every shard from one check of some weight.
    fn keeps_its_promise(&self, weight: usize) {
        let (codec, stripe) = (&self.codec, encoded(&self.codec, 5));
        for letters in (0..self.n).combinations(self.k) {
            assert!(rebuilds(codec, &stripe, &self.outside(&letters)), "{codec:?} {letters:?}");
        }
        for (lost, bytes) in stripe.iter().enumerate() {
            let loss = Loss::shards(&[lost]);
            assert_eq!(traffic(codec, &loss), weight - 1, "{codec:?} less {lost}");
            let (plan, mut rebuilt) = (codec.plan(&loss).unwrap(), [0; 5]);
            let fetched = plan.reads(5).unwrap().map(|read| &stripe[read.shard][read.bytes]);
            plan.run(&fetched.collect_vec(), &mut [&mut rebuilt]).unwrap();
            assert_eq!(rebuilt[..], *bytes, "{codec:?} less {lost}");
        }
    }
}

fn power(base: usize, exponent: usize) -> u8 {
    repeat_n(base as u8, exponent).fold(1, mul)
}

fn monomial<'a>(exponents: &[usize], letters: impl IntoIterator<Item = &'a usize>) -> u8 {
    letters.into_iter().zip(exponents).map(|(&base, &exponent)| power(base, exponent)).fold(1, mul)
}

fn choose(n: usize, k: usize) -> usize {
    (0..n).combinations(k).count()
}

fn johnson_shapes(n: usize) -> impl Iterator<Item = [usize; 4]> {
    let radii = move |(v, k): (usize, usize)| {
        (0..v.min(k).min(n - v).min(n - k)).map(move |r| [n, v, k, r])
    };
    iproduct!(1..n, 1..n).flat_map(radii)
}

/// Plain Vandermonde minors are the dual code for n = 8 by accident, but not for 5, 6 or 7.
#[test]
fn johnson_codes_are_spanned_by_vandermonde_minors() {
    for shape @ [_, v, k, _] in (2..=7).flat_map(johnson_shapes).chain([[8, 4, 4, 2]]) {
        let code = GraphCode::johnson(shape);
        code.has_generator(|exponents, vertex| {
            let terms = vertex.iter().permutations(v).map(|letters| monomial(exponents, letters));
            terms.fold(0, |sum, term| sum ^ term)
        });
        code.keeps_its_promise(choose(k + v + 2 - 2 * code.t, v + 1 - code.t));
    }
}

#[test]
fn the_smallest_johnson_check_has_its_known_coefficients() {
    let data: Vec<Vec<u8>> = (0..5).map(|i| (0..5).map(|j| (i == j).into()).collect()).collect();
    let mut parity = [0; 5];
    let codec = GraphCode::johnson([4, 2, 2, 1]).codec;
    codec.encode_parity(&data.iter().map(Vec::as_slice).collect_vec(), &mut [&mut parity]).unwrap();
    assert_eq!(parity, [1, 2, 3, 3, 2]);
}

#[test]
fn johnson_codes_have_the_dimensions_of_duursma_and_lis_table_8() {
    for (shape, expected) in [
        ([5, 2, 2, 1], [10, 7]),
        ([5, 2, 1, 0], [10, 4]),
        ([6, 3, 2, 0], [20, 4]),
        ([6, 3, 2, 1], [20, 16]),
        ([7, 4, 3, 0], [35, 4]),
        ([7, 4, 3, 1], [35, 22]),
        ([7, 4, 3, 2], [35, 34]),
    ] {
        let codec = GraphCode::johnson(shape).codec;
        assert_eq!([codec.shards(), codec.data_sub_chunks()], expected, "{codec:?}");
    }
}

#[test]
fn hamming_codes_are_spanned_by_monomials() {
    for (m, n) in [(1, 5), (2, 2), (2, 3), (2, 4), (2, 5), (3, 3), (3, 4)] {
        for (k, r) in iproduct!(1..n, 0..m) {
            let code = GraphCode::hamming([m, n, k, r]);
            code.has_generator(|exponents, vertex| monomial(exponents, vertex));
            code.keeps_its_promise((k + 1).pow(r as u32 + 1));
        }
    }
}

#[test]
fn binary_hamming_codes_are_reed_muller_codes() {
    for (m, r) in (1..=6).flat_map(|m| (0..m).map(move |r| (m, r))) {
        let GraphCode { codec, vertices, .. } = GraphCode::hamming([m, 2, 1, r]);
        let products = (0..=r).flat_map(|degree| (0..m).combinations(degree)).collect_vec();
        let truth_tables = |point: &Vec<usize>| {
            let value = |variables: &Vec<usize>| variables.iter().all(|&x| point[x] == 1).into();
            products.iter().map(value).collect::<Vec<u8>>()
        };
        let stripe = vertices.iter().map(truth_tables).collect_vec();
        assert_eq!(codec.verify(&stripe.iter().map(Vec::as_slice).collect_vec()), Ok(true));
        assert_eq!(codec.data_sub_chunks(), products.len());
        assert_eq!(codec.tolerance() + 1, 1 << (m - r));
    }
}

#[test]
fn the_tolerance_is_one_less_than_the_distance() {
    let hamming = [[2, 3, 1, 1], [2, 3, 2, 0], [2, 4, 2, 1], [3, 2, 1, 1], [4, 2, 1, 2]];
    let johnson = johnson_shapes(5).chain([[6, 3, 3, 1], [6, 2, 3, 1]]).map(GraphCode::johnson);
    for GraphCode { codec, .. } in johnson.chain(hamming.map(GraphCode::hamming)) {
        let stripe = encoded(&codec, 2);
        let survives = |count| {
            (0..codec.shards()).combinations(count).all(|lost| rebuilds(&codec, &stripe, &lost))
        };
        assert!(survives(codec.tolerance()) && !survives(codec.tolerance() + 1), "{codec:?}");
    }
}

/// Both kinds of code over a base, whose generator is the first `k` rows of a basis of all words.
/// Returns the tolerances of those that it builds.
fn codes_over(basis: &[Vec<u8>], k: usize) -> Vec<usize> {
    let (n, base) = (basis.len(), format!("base: {:?}", &basis[..k]));
    let product = |rows: &[usize], letters: &[usize]| {
        rows.iter().zip(letters).map(|(&row, &letter)| basis[row][letter]).fold(1, mul)
    };
    let minor = |rows: &[usize], letters: &[usize]| {
        let orders = letters.iter().copied().permutations(letters.len());
        orders.fold(0, |sum, letters| sum ^ product(rows, &letters))
    };
    let mut codes = Vec::new();
    for [_, v, _, r] in johnson_shapes(n).filter(|shape| shape[2] == k) {
        let spec = format!("Johnson(n: {n}, v: {v}, k: {k}, r: {r}, {base})");
        let code = GraphCode::new(&spec, (0..n).combinations(v).collect(), [n, k, v.min(k) - r]);
        code.has_generator(minor);
        codes.push(code);
    }
    for r in 0..2 {
        let spec = format!("Hamming(m: 2, n: {n}, k: {k}, r: {r}, {base})");
        let vertices = repeat_n(0..n, 2).multi_cartesian_product().collect();
        codes.push(GraphCode::new(&spec, vertices, [n, k, 2 - r]));
        codes[codes.len() - 1].has_generator(product);
    }
    for code @ GraphCode { codec, .. } in &codes {
        let (stripe, first) = (encoded(codec, 3), (0..k).collect_vec());
        for letters in (0..n).combinations(k).filter(|letters| minor(&first, letters) != 0) {
            assert!(rebuilds(codec, &stripe, &code.outside(&letters)), "{codec:?} {letters:?}");
        }
        let mut losses = (0..codec.shards()).combinations(codec.tolerance()).take(300);
        assert!(losses.all(|lost| rebuilds(codec, &stripe, &lost)), "{codec:?}");
    }
    codes.iter().map(|code| code.codec.tolerance()).collect()
}

/// Some systematic rows, and then the unit vectors of the other letters.
fn completed(parity: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let (k, n) = (parity.len(), parity.len() + parity[0].len());
    let entry = |row: usize, col: usize| match row < k && col >= k {
        true => parity[row][col - k],
        false => (row == col).into(),
    };
    (0..n).map(|row| (0..n).map(|col| entry(row, col)).collect()).collect()
}

#[test]
fn a_base_code_need_not_be_mds() {
    // Duursma and Li's Example 54.
    assert_eq!(codes_over(&completed(&[vec![1, 1], vec![0, 1]]), 2), [1, 2, 0, 0, 3, 1]);
    let mut rng = fastrand::Rng::with_seed(5);
    for (k, m, largest) in iproduct!(1..=3, 1..=3, [1, 1, 2, 255]) {
        let mut row = || (0..m).map(|_| rng.u8(..=largest)).collect_vec();
        let nonzero = std::iter::repeat_with(&mut row).filter(|row| row.iter().any(|&x| x != 0));
        codes_over(&completed(&nonzero.take(k).collect_vec()), k);
    }
}

#[test]
fn the_default_base_written_out_gives_the_same_code() {
    let rows = (0..2).map(|row| (0..5).map(|letter| power(letter, row)).collect_vec());
    let base = format!("base: {:?}", rows.collect_vec());
    for start in ["Johnson(n: 5, v: 2, k: 2, r: 1", "Hamming(m: 2, n: 5, k: 2, r: 1"] {
        let [default, written] = ["", &base].map(|it| parse(&format!("{start}, {it})")).unwrap());
        assert_eq!(encoded(&default.codec(), 9), encoded(&written.codec(), 9));
        assert_eq!(default.promise(), written.promise());
        assert!(written.canonical().contains("base") && !default.canonical().contains("base"));
    }
}

#[test]
fn a_large_code_over_a_binary_base_is_sampled_on_information_sets() {
    let hamming = completed(&[vec![1, 1, 0], vec![1, 0, 1], vec![0, 1, 1], vec![1, 1, 1]]);
    let code =
        parse(&format!("Hamming(m: 3, n: 7, k: 4, r: 2, base: {:?})", &hamming[..4])).unwrap();
    assert_eq!(code.verified(false).unwrap().method, Method::Sampled);
    assert_eq!((code.codec().data_shards(), code.codec().tolerance()), (Some(316), 2));
    assert!(code.promise().ends_with("an information set of its base code"));
}

#[test]
fn bad_base_codes_are_refused() {
    for (base, cause) in [
        ("[]", "give 2 rows of 4 bytes"),
        ("[[1, 0, 1, 1], [0, 1, 1]]", "give 2 rows of 4 bytes"),
        ("[[1, 0, 1, 1], [2, 0, 2, 2]]", "have rank 1, but `k` is 2"),
        ("[[1, 1, 0, 1], [0, 0, 1, 1]]", "move columns 0, 2 to the front"),
        ("[[1, 0, 1, 1], [0, 1, 0, 0]]", "no other columns of `base` determine column 1"),
    ] {
        let code = format!("Johnson(n: 4, v: 2, k: 2, r: 1, base: {base})");
        let message = parse(&code).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn more_letters_than_bytes_move_to_a_wider_field() {
    for code in ["Johnson(n: 257, v: 1, k: 3, r: 0)", "Hamming(m: 1, n: 257, k: 3, r: 0)"] {
        let codec = parse(code).unwrap().codec();
        assert_eq!(codec.granule(), 2);
        assert!(rebuilds(&codec, &encoded(&codec, 4), &(1..255).collect_vec()), "{code}");
    }
}

#[test]
fn verification_covers_both_halves_of_the_promise() {
    let verified = |code| parse(code).unwrap().verified(false).unwrap();
    let small = verified("Johnson(n: 5, v: 2, k: 2, r: 1)");
    assert_eq!(small.method, Method::Exhaustive);
    assert_eq!(small.detail, "all 45 losses, and all 10 neighbourhoods");
    assert_eq!(verified("Hamming(m: 2, n: 12, k: 10, r: 1)").method, Method::Sampled);
}

#[test]
fn bad_parameters_are_refused() {
    let most = usize::MAX;
    for (code, cause) in [
        ("Johnson(n: 0, v: 0, k: 0, r: 0)", "`n` is 0"),
        ("Johnson(n: 5, v: 0, k: 2, r: 0)", "`v` is 0"),
        ("Johnson(n: 5, v: 5, k: 2, r: 0)", "`v` is 5"),
        ("Johnson(n: 5, v: 2, k: 5, r: 0)", "`k` is 5"),
        ("Johnson(n: 5, v: 2, k: 4, r: 1)", "from 0 to 0"),
        ("Johnson(n: 13, v: 6, k: 6, r: 1)", "1716 shards, and the limit is 1024"),
        (&format!("Johnson(n: {most}, v: {}, k: 2, r: 0)", most / 2), "more than 10^35 shards"),
        ("Hamming(m: 0, n: 2, k: 1, r: 0)", "`m` is 0"),
        ("Hamming(m: 2, n: 1, k: 1, r: 0)", "`n` is 1"),
        ("Hamming(m: 2, n: 4, k: 0, r: 0)", "`k` is 0"),
        ("Hamming(m: 2, n: 4, k: 4, r: 0)", "`k` is 4"),
        ("Hamming(m: 2, n: 4, k: 2, r: 2)", "none holds parity"),
        ("Hamming(m: 11, n: 2, k: 1, r: 1)", "2048 shards, and the limit is 1024"),
        (&format!("Hamming(m: {most}, n: {most}, k: 1, r: 1)"), "more than 10^35 shards"),
    ] {
        let message = parse(code).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
