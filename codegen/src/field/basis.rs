//! A basis that grows and shrinks, for testing the independence of many sets with common starts.
//!
//! It is Gaussian elimination with two departures from [`Matrix`](super::Matrix)'s, which together
//! make it dozens of times faster. Four elements share a word. And each pivot row is tabulated
//! times every value of each nibble of a factor, as in the method of Four Russians, so that adding
//! any multiple of it takes four XORs and no products.

use super::arithmetic::{Element, Field};

const ELEMENT_BITS: usize = 16;
const ELEMENTS_IN_A_WORD: usize = 4;

/// The lowest bit of each element of a word.
const LOW_BITS: u64 = u64::MAX / 0xffff;

/// Rows start and end on multiples of so many words, which leaves vectorised loops no remainder.
const ALIGNMENT: usize = 4;

/// Vectors of one length over GF(2^8) or GF(2^16), end to end.
pub(crate) struct Vectors {
    field: Field,
    /// The words in one vector.
    len: usize,
    words: Vec<u64>,
}

impl Vectors {
    /// No vectors yet, of so many elements.
    pub(crate) fn new(field: Field, elements: usize) -> Self {
        assert!(field == Field::BYTE || field == Field::WORD, "{field:?} cannot be packed");
        let len = elements.div_ceil(ELEMENTS_IN_A_WORD).max(1).next_multiple_of(ALIGNMENT);
        Self { field, len, words: Vec::new() }
    }

    pub(crate) fn push(&mut self, elements: &[Element]) {
        let vector = self.push_zero();
        for (at, element) in elements.iter().enumerate() {
            vector[at / ELEMENTS_IN_A_WORD] |= element.0 << shift(at);
        }
    }

    /// Appends a linear combination of `others`, from the index and the factor of each term.
    pub(crate) fn push_sum(
        &mut self,
        others: &Self,
        terms: impl Iterator<Item = (usize, Element)>,
    ) {
        let (field, sum) = (self.field, self.push_zero());
        for (index, Element(factor)) in terms {
            let term = &others.words[index * others.len..][..others.len];
            if factor == 1 {
                sum.iter_mut().zip(term).for_each(|(sum, word)| *sum ^= word);
            } else {
                sum.iter_mut().zip(term).for_each(|(sum, &w)| *sum ^= times(field, w, factor));
            }
        }
    }

    fn push_zero(&mut self) -> &mut [u64] {
        let start = self.words.len();
        self.words.resize(start + self.len, 0);
        &mut self.words[start..]
    }
}

/// Independent vectors, each zero in the pivot columns of those before it.
#[derive(Default)]
pub(crate) struct Basis {
    pivots: Vec<Pivot>,
    /// The pivots' tables, end to end, and then stale words.
    tables: Vec<u64>,
}

#[derive(Clone, Copy)]
struct Pivot {
    column: usize,
    /// Where its table starts and ends.
    table: (usize, usize),
}

impl Basis {
    pub(crate) fn dimension(&self) -> usize {
        self.pivots.len()
    }

    /// Forgets all but the first so many vectors.
    pub(crate) fn truncate(&mut self, dimension: usize) {
        self.pivots.truncate(dimension);
    }

    /// Adds vectors until one depends on the rest, and says whether it added all.
    pub(crate) fn extend(&mut self, vectors: Vectors) -> bool {
        self.eliminate(vectors, true)
    }

    /// Whether [`extend`](Self::extend) would add all. This is faster, since one table serves each
    /// vector in turn, and stays in the cache.
    pub(crate) fn admits(&mut self, vectors: Vectors) -> bool {
        self.eliminate(vectors, false)
    }

    fn eliminate(&mut self, Vectors { field, len, mut words }: Vectors, keeps: bool) -> bool {
        self.pivots.iter().for_each(|&pivot| self.clear_column(pivot, len, &mut words));
        let mut rest = &mut words[..];
        while let Some((vector, later)) = rest.split_at_mut_checked(len) {
            let Some(pivot) = self.tabulate(field, vector) else { return false };
            self.clear_column(pivot, len, later);
            self.pivots.extend(keeps.then_some(pivot));
            rest = later;
        }
        true
    }

    /// Writes the multiples of a nonzero vector after the last pivot's, scaled to lead with a one.
    /// They leave out the zeros before [`first_word`].
    fn tabulate(&mut self, field: Field, vector: &mut [u64]) -> Option<Pivot> {
        let word = vector.iter().position(|&word| word != 0)?;
        let within = vector[word].trailing_zeros() as usize / ELEMENT_BITS;
        let column = word * ELEMENTS_IN_A_WORD + within;
        let Element(inverse) = field.inv(Element(element(vector, column) as u64));
        let power = &mut vector[first_word(column)..];
        scale(field, power, inverse);

        let (len, start) = (power.len(), self.pivots.last().map_or(0, |pivot| pivot.table.1));
        let end = start + field.bits() as usize / 4 * 16 * len;
        self.tables.resize(end.max(self.tables.len()), 0);
        for nibble in self.tables[start..end].chunks_exact_mut(16 * len) {
            nibble[..len].fill(0);
            for bit in [1, 2, 4, 8] {
                let (lower, upper) = nibble.split_at_mut(bit * len);
                for row in (0..bit * len).step_by(len) {
                    write_sum(&mut upper[row..][..len], &lower[row..][..len], power);
                }
                power.iter_mut().for_each(|word| *word = times_x(field, *word));
            }
        }
        Some(Pivot { column, table: (start, end) })
    }

    fn clear_column(&self, Pivot { column, table }: Pivot, len: usize, vectors: &mut [u64]) {
        let (table, first) = (&self.tables[table.0..table.1], first_word(column));
        let width = len - first;
        for vector in vectors.chunks_exact_mut(len) {
            let factor = element(vector, column);
            // A byte has tables for two nibbles, and takes the row of zeros for the others.
            let multiple = |nibble: usize| match factor >> (4 * nibble) & 15 {
                0 => &table[..width],
                value => &table[(16 * nibble + value) * width..][..width],
            };
            add_four(&mut vector[first..], [multiple(0), multiple(1), multiple(2), multiple(3)]);
        }
    }
}

/// Where an element lies in its word.
fn shift(column: usize) -> usize {
    column % ELEMENTS_IN_A_WORD * ELEMENT_BITS
}

fn element(vector: &[u64], column: usize) -> usize {
    usize::from((vector[column / ELEMENTS_IN_A_WORD] >> shift(column)) as u16)
}

/// The aligned word at or before a column.
fn first_word(column: usize) -> usize {
    column / ELEMENTS_IN_A_WORD / ALIGNMENT * ALIGNMENT
}

fn times_x(field: Field, word: u64) -> u64 {
    let top = field.bits() - 1;
    let carries = word >> top & LOW_BITS;
    let low_terms = field.modulus() as u64 & field.group_order();
    // Each carry is spread over its element, which vectorises where a product would not.
    let spread = (carries << ELEMENT_BITS).wrapping_sub(carries);
    (word ^ carries << top) << 1 ^ spread & (low_terms * LOW_BITS)
}

fn times(field: Field, mut word: u64, mut factor: u64) -> u64 {
    let mut product = 0;
    while factor != 0 {
        product ^= word & (factor & 1).wrapping_neg();
        (word, factor) = (times_x(field, word), factor >> 1);
    }
    product
}

fn scale(field: Field, words: &mut [u64], factor: u64) {
    words.iter_mut().for_each(|word| *word = times(field, *word, factor));
}

// Build scripts run these two unoptimised, where an iterator costs several calls for each word.

fn write_sum(target: &mut [u64], a: &[u64], b: &[u64]) {
    let (mut at, len) = (0, target.len());
    assert!(a.len() == len && b.len() == len);
    while at < len {
        target[at] = a[at] ^ b[at];
        at += 1;
    }
}

fn add_four(target: &mut [u64], [a, b, c, d]: [&[u64]; 4]) {
    let (mut at, len) = (0, target.len());
    assert!(a.len() == len && b.len() == len && c.len() == len && d.len() == len);
    while at < len {
        target[at] ^= a[at] ^ b[at] ^ c[at] ^ d[at];
        at += 1;
    }
}

#[cfg(test)]
#[test]
fn independence_agrees_with_rank() {
    use super::Matrix;

    let (mut rng, mut verdicts) = (fastrand::Rng::with_seed(3), [0, 0]);
    for field in [Field::BYTE, Field::WORD].repeat(100) {
        let (rows, cols) = (rng.usize(2..40), rng.usize(1..70));
        let inner = rows - rng.usize(0..2);
        // Most entries are zero, so that pivots come out of order.
        let mut draw =
            |_, _| Element(rng.u64(..=field.group_order()) * u64::from(rng.u8(..3) == 0));
        let factors = Matrix::from_fn(rows, inner, &mut draw);
        let terms = Matrix::from_fn(inner, cols, &mut draw);
        let mut packed = Vectors::new(field, cols);
        (0..inner).for_each(|row| packed.push(terms.row(row)));
        let sums = |rows: std::ops::Range<usize>| {
            let mut sums = Vectors::new(field, cols);
            rows.for_each(|row| {
                sums.push_sum(&packed, factors.row(row).iter().copied().enumerate())
            });
            sums
        };
        let is_independent = factors.product(field, &terms).rank(field) == rows;
        let mut basis = Basis::default();
        basis.extend(sums(1..rows));
        basis.truncate(0);
        let found = basis.extend(sums(0..rows / 2)) && basis.admits(sums(rows / 2..rows));
        assert_eq!(found, is_independent);
        verdicts[usize::from(found)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 30), "{verdicts:?}");
}
