//! Finds a field element that makes the code MDS. No proof says which do, so every loss is tested.

use itertools::Itertools;
use shardkiln_runtime::__private::{Shard, Symbol};

use super::shape::LessShape;
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::listed;
use crate::family::support::elements::{powers, vandermonde};
use crate::field::{Element, Field, Matrix};
use crate::limits::{self, binomial};

/// The most work in testing one element: the losses, times the cube of their largest system.
const MAX_TEST_STEPS: u128 = 1 << 28;

/// The paper's element of GF(2^8) for a shape, and the most shards that any serves.
fn published(shape: &LessShape) -> Option<(Element, usize)> {
    let (element, shards) = match (shape.m, shape.sub_chunks) {
        (2, 2) => (2, 127),
        (3, 2) => (50, 44),
        (3, 3) => (14, 40),
        (4, 2) => (6, 23),
        (4, 3) => (2, 17),
        (4, 4) => (14, 16),
        _ => return None,
    };
    Some((Element(element), shards))
}

/// The field, and the powers of each symbol's point as a column. It takes the element that the spec
/// states or else the first that works, and writes that in.
pub(super) fn choose(
    shape: &LessShape,
    element: &mut Option<u64>,
    field_bits: &mut Option<u64>,
) -> Result<(Field, Matrix), Problem> {
    let fields = match *field_bits {
        None if element.is_none() => vec![Field::BYTE, Field::WORD],
        None | Some(8) => vec![Field::BYTE],
        Some(16) => vec![Field::WORD],
        Some(bits) => {
            let cause = format!("`field_bits` is {bits}, but `Less` is built in 8 or 16");
            return Err(Problem::new("field_bits", cause, "leave `field_bits` out"));
        }
    };
    check_test_size(shape)?;

    let (field, chosen, powers) = match *element {
        Some(stated) => {
            let remedy = "leave `element` out, to have one found";
            let powers = test(shape, fields[0], Element(stated))
                .map_err(|cause| Problem::new("element", cause, remedy))?;
            (fields[0], Element(stated), powers)
        }
        None => search(shape, &fields)?,
    };
    (*element, *field_bits) = (Some(chosen.0), Some(field.bits().into()));
    Ok((field, powers))
}

/// Refuses a shape that has too many losses to test, and names the widest that has not.
fn check_test_size(&LessShape { k, m, sub_chunks, .. }: &LessShape) -> Result<(), Problem> {
    let unknowns = (m * sub_chunks.min(m - 1)) as u128;
    let steps = |k: usize| binomial(k + m, m).saturating_mul(unknowns.pow(3));
    let smaller = match (1..=k).rfind(|&k| steps(k) <= MAX_TEST_STEPS) {
        Some(most) => format!("write `k: {most}` or less"),
        None => "use fewer parity shards or sub-chunks".into(),
    };
    let remedy = format!("{smaller}; or use `Hitchhiker` or `Lrc`, which need no test");
    limits::check(steps(k), MAX_TEST_STEPS, "code", "steps in testing every loss", &remedy)
}

/// Parity bytes depend on the order of this search.
fn search(shape: &LessShape, fields: &[Field]) -> Result<(Field, Element, Matrix), Problem> {
    let first_in = |&field: &Field| {
        let works = |element| Some((field, element, test(shape, field, element).ok()?));
        candidates(shape, field).into_iter().find_map(works)
    };
    fields.iter().find_map(first_in).ok_or_else(|| {
        let bits = fields.iter().map(|field| field.bits()).join(" or ");
        let cause = format!("no element was found that makes this code MDS in {bits} bits");
        match fields {
            [Field::BYTE] => Problem::new("field_bits", cause, "leave `field_bits` out"),
            _ => Problem::new("code", cause, "use fewer shards or sub-chunks"),
        }
    })
}

fn candidates(shape: &LessShape, field: Field) -> Vec<Element> {
    if let Some((element, most_shards)) = published(shape).filter(|_| field == Field::BYTE) {
        return Vec::from_iter((shape.shards() <= most_shards).then_some(element));
    }
    // Squaring is an automorphism, so an element fares as its smallest conjugate did.
    let is_smallest = |&element: &Element| {
        (1..field.bits()).all(|times| field.frobenius(element, times) >= element)
    };
    (2..=255).map(Element).filter(is_smallest).collect()
}

/// The powers of each symbol's point, or why the element does not make the code MDS.
fn test(shape: &LessShape, field: Field, element: Element) -> Result<Matrix, String> {
    let powers = point_powers(shape, field, element)?;
    // Moving every shard of a loss one place along its group scales all their points alike, which
    // changes no rank. So only losses that include the first shard of some group need testing.
    let mut losses = ((0..shape.shards()).map(Shard::new).combinations(shape.m))
        .filter(|lost| lost.iter().any(|&shard| shape.place_of(shard) == 0));
    match losses.find(|lost| !survives(shape, field, &powers, lost)) {
        None => Ok(powers),
        Some(lost) => {
            let lost = listed("shard", lost.iter().map(|shard| shard.index()));
            Err(format!("with the element {}, the loss of {lost} defeats the code", element.0))
        }
    }
}

fn point_powers(shape: &LessShape, field: Field, element: Element) -> Result<Matrix, String> {
    if !field.contains(element) {
        return Err(format!("the element {} is not in GF(2^{})", element.0, field.bits()));
    }
    let count = shape.shards() * shape.sub_chunks;
    let points = powers(field, element, count);
    if !points.iter().all_unique() {
        return Err(format!("the element {} has fewer than {count} distinct powers", element.0));
    }
    let points = (0..count).map(|symbol| points[shape.exponent(Symbol::new(symbol))]).collect_vec();
    Ok(vandermonde(field, &points, 0, shape.m))
}

/// Whether the checks determine `m` lost shards, given ascending.
///
/// The sub-stripe of a group that lost no shard lacks just `m` symbols, which its own checks give.
/// That leaves the symbols between the damaged groups, and as many equations: those of all these
/// groups but one, whose checks are the sum of the rest.
fn survives(shape: &LessShape, field: Field, powers: &Matrix, lost: &[Shard]) -> bool {
    let damaged = lost.iter().map(|&shard| shape.group_of(shard)).dedup().collect_vec();
    if damaged.len() <= 2 {
        // What is left is one Vandermonde system at most.
        return true;
    }
    let unknowns = (lost.iter().flat_map(|&shard| shape.symbols_of(shard)))
        .map(|symbol| (symbol, shape.groups_holding(symbol)))
        .filter(|(_, groups)| groups.iter().all(|group| damaged.contains(group)))
        .collect_vec();
    let system = Matrix::from_fn(unknowns.len(), unknowns.len(), |row, col| {
        let (symbol, groups) = unknowns[col];
        let is_held = groups.contains(&damaged[row / shape.m]);
        if is_held { powers[(row % shape.m, symbol.index())] } else { Element::ZERO }
    });
    !system.determinant(field).is_zero()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The losses that defeat a code, by the rank of all its checks.
    fn fatal_losses(shape: &LessShape, powers: &Matrix) -> Vec<Vec<Shard>> {
        let groups = shape.groups().collect_vec();
        let is_fatal = |lost: &Vec<Shard>| {
            let symbols = lost.iter().flat_map(|&shard| shape.symbols_of(shard)).collect_vec();
            let checks = Matrix::from_fn(groups.len() * shape.m, symbols.len(), |row, col| {
                let is_held = shape.groups_holding(symbols[col]).contains(&groups[row / shape.m]);
                if is_held { powers[(row % shape.m, symbols[col].index())] } else { Element::ZERO }
            });
            let is_fatal = checks.rank(Field::BYTE) < symbols.len();
            assert_eq!(survives(shape, Field::BYTE, powers, lost), !is_fatal, "{lost:?}");
            is_fatal
        };
        (0..shape.shards()).map(Shard::new).combinations(shape.m).filter(is_fatal).collect()
    }

    #[test]
    fn the_small_test_agrees_with_the_rank_of_all_the_checks() {
        let mut verdicts = Vec::new();
        for (k, m, sub_chunks) in [(9, 3, 2), (8, 3, 3), (6, 4, 3), (3, 5, 4)] {
            let shape = LessShape::new(k, m, sub_chunks);
            for element in (2..20).map(Element) {
                let Ok(powers) = point_powers(&shape, Field::BYTE, element) else { continue };
                let is_mds = fatal_losses(&shape, &powers).is_empty();
                assert_eq!(test(&shape, Field::BYTE, element).is_ok(), is_mds);
                verdicts.push(is_mds);
            }
        }
        assert!(verdicts.contains(&true) && verdicts.contains(&false));
    }

    #[test]
    fn the_generator_fails_two_losses_at_ten_plus_four() {
        let shape = LessShape::new(10, 4, 4);
        let powers = point_powers(&shape, Field::BYTE, Element(2)).unwrap();
        assert_eq!(fatal_losses(&shape, &powers).len(), 2);
    }
}
