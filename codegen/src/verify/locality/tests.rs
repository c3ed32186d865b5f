//! The reduction against full rank, on small codes with random coefficients.

use super::*;
use crate::field::{Element, Matrix};

/// Draws nests over consecutive symbols.
struct Builder {
    field: Field,
    rng: fastrand::Rng,
    symbols: usize,
}

impl Builder {
    fn nest(&mut self, inner: Vec<Nest>, loose: usize, equations: usize) -> Nest {
        let loose = (self.symbols..self.symbols + loose).map(Symbol::new).collect_vec();
        self.symbols += loose.len();
        let cols = loose.len() + inner.iter().map(|nest| nest.checks.cols()).sum::<usize>();
        let entry = |_, _| Element(self.rng.u64(..=self.field.group_order()));
        Nest { inner, loose, checks: Matrix::from_fn(equations, cols, entry) }
    }

    fn groups(&mut self, count: usize, size: usize, equations: usize) -> Vec<Nest> {
        (0..count).map(|_| self.nest(Vec::new(), size, equations)).collect()
    }
}

/// Every equation, with a coefficient for each lost symbol.
fn equations(nest: &Nest, lost: &[Symbol]) -> Vec<Vec<Element>> {
    let symbols = nest.symbols();
    let entry = |row, symbol| match symbols.iter().position(|other| other == symbol) {
        Some(col) => nest.checks[(row, col)],
        None => Element::ZERO,
    };
    let own = (0..nest.checks.rows()).map(|row| lost.iter().map(|s| entry(row, s)).collect());
    nest.inner.iter().flat_map(|inner| equations(inner, lost)).chain(own).collect()
}

fn is_fatal(code: &Locality, lost: &[Symbol]) -> bool {
    Matrix::from_rows(equations(&code.nest, lost)).rank(code.field) < lost.len()
}

fn defeats_an_inner_nest(field: Field, nest: &Nest, lost: &[Symbol]) -> bool {
    let mut holders =
        nest.inner.iter().filter(|inner| lost.iter().all(|s| inner.symbols().contains(s)));
    holders.any(|inner| {
        Matrix::from_rows(equations(inner, lost)).rank(field) < lost.len()
            || defeats_an_inner_nest(field, inner, lost)
    })
}

fn agrees_with_full_rank(cover: Cover, draw: impl Fn(&mut Builder) -> Nest) {
    let (mut sound, mut unsound) = (0, 0);
    for seed in 0..120 {
        let field = Field::new(4 + seed % 9).unwrap();
        let mut builder = Builder { field, rng: fastrand::Rng::with_seed(seed.into()), symbols: 0 };
        let (nest, statement, remedy) = (draw(&mut builder), String::new(), String::new());
        let code =
            Locality { field, nest, cover, is_proven: false, tolerance: 0, statement, remedy };
        let promised =
            code.losses().map(|lost| lost.into_iter().sorted().collect_vec()).collect_vec();
        let drawn = code.random_loss(&mut Random::seeded(seed.into()));
        assert!(promised.contains(&drawn.into_iter().sorted().collect()));

        let is_promised = |lost: &[Symbol]| {
            promised.iter().any(|larger| lost.iter().all(|symbol| larger.contains(symbol)))
        };
        match (find_within(field, &code.nest), code.find_fatal_loss()) {
            (Some(lost), found) => {
                assert!(found.is_some() && is_promised(&lost));
                assert!(defeats_an_inner_nest(field, &code.nest, &lost));
                assert!(cover != Cover::Maximal || promised.iter().any(|l| is_fatal(&code, l)));
            }
            (None, Some(lost)) => {
                assert!(is_promised(&lost) && is_fatal(&code, &lost), "seed {seed}");
                unsound += 1;
            }
            (None, None) => {
                assert!(!promised.iter().any(|lost| is_fatal(&code, lost)), "seed {seed}");
                sound += 1;
            }
        }
    }
    assert!(sound >= 10 && unsound >= 10, "{sound} sound and {unsound} unsound");
}

#[test]
fn local_codes() {
    for (size, delta, loose, h) in [(4, 1, 0, 3), (4, 2, 0, 2), (3, 1, 2, 2), (3, 1, 0, 4)] {
        agrees_with_full_rank(Cover::Maximal, |builder| {
            let groups = builder.groups(3, size, delta);
            builder.nest(groups, loose, h)
        });
    }
}

#[test]
fn hierarchical_codes() {
    for (size, loose) in [(3, 0), (2, 1)] {
        agrees_with_full_rank(Cover::Maximal, |builder| {
            let mut rack = || {
                let groups = builder.groups(2, size, 1);
                builder.nest(groups, loose, 1)
            };
            let racks = vec![rack(), rack()];
            builder.nest(racks, 2 * loose, 2)
        });
    }
}

#[test]
fn arrays() {
    for cover in [Cover::DistinctRows, Cover::SectorDisk, Cover::DistinctDisks] {
        for (m, s) in [(2, 2), (1, 3)] {
            agrees_with_full_rank(cover, |builder| {
                let rows = builder.groups(3, 4, m);
                builder.nest(rows, 0, s)
            });
        }
    }
}
