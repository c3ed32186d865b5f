//! Rewrites that trade multiplications for XORs.
//!
//! Each keeps the value of every output. Adding is also subtracting here, so a term is cancelled by
//! adding it again.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use super::sums::{Factor, Node, Sum, Sums, add};

/// The rewrites that always pay, in order.
pub(super) fn simplify(sums: &mut Sums) {
    defer_scaling(sums);
    reuse_sums(sums);
    reuse_pairs(sums);
    collect_equal_factors(sums);
}

fn is_product(factor: &Factor) -> bool {
    *factor != Factor::ONE
}

fn products(sum: &Sum) -> usize {
    sum.values().filter(|factor| is_product(factor)).count()
}

/// `t = ax + by` becomes `t = x + (b/a)y`, if all of its readers multiply it anyway.
fn defer_scaling(sums: &mut Sums) {
    let live = sums.levels().concat();
    for &node in live.iter().filter(|node| !sums.outputs.contains(node)) {
        let sum = &sums.nodes[node.0];
        let mut read_with = live.iter().filter_map(|reader| sums.nodes[reader.0].get(&node));
        if !(sum.values().all(is_product) && read_with.all(is_product)) {
            continue;
        }
        let Some(scale) = sum.values().next().cloned() else { continue };
        let Some(inverse) = scale.inverse() else { continue };
        sums.nodes[node.0].values_mut().for_each(|factor| *factor = factor.times(&inverse));
        for factor in sums.nodes.iter_mut().filter_map(|reader| reader.get_mut(&node)) {
            *factor = factor.times(&scale);
        }
    }
}

/// Writes a sum as another over the same nodes plus their difference: `3x + 2y = (2x + 2y) + x`.
fn reuse_sums(sums: &mut Sums) {
    let mut alike = BTreeMap::<Vec<Node>, Vec<Node>>::new();
    for node in sums.levels().concat() {
        alike.entry(sums.nodes[node.0].keys().copied().collect()).or_default().push(node);
    }
    let distinct_factors =
        |sum: &Sum| sum.values().filter(|factor| is_product(factor)).sorted().dedup().count();
    for mut nodes in alike.into_values() {
        // Only the costlier of two is rewritten, so there can be no cycle.
        nodes.sort_by_key(|node| distinct_factors(&sums.nodes[node.0]));
        let originals: Vec<Sum> = nodes.iter().map(|node| sums.nodes[node.0].clone()).collect();
        for ((&base, base_sum), (&node, sum)) in nodes.iter().zip(&originals).tuple_combinations() {
            let mut difference = sum.clone();
            base_sum.iter().for_each(|(&term, factor)| add(&mut difference, term, factor));
            // The old products may be shared or collected later, so a small saving is not enough.
            if 2 * products(&difference) < products(&sums.nodes[node.0]) {
                difference.insert(base, Factor::ONE);
                sums.nodes[node.0] = difference;
            }
        }
    }
}

/// Writes the second of two sums of `x` and `y` as `x` plus a multiple of the first, where that fits.
/// Undoing a Clay code's coupling then takes three products and not four.
fn reuse_pairs(sums: &mut Sums) {
    let pairs = sums.levels().concat().into_iter().filter(|node| sums.nodes[node.0].len() == 2);
    let pairs = pairs.filter(|node| products(&sums.nodes[node.0]) == 2);
    let alike = pairs.into_group_map_by(|node| sums.nodes[node.0].keys().copied().collect_vec());
    for (terms, nodes) in alike {
        let [base, node] = nodes[..] else { continue };
        let rewritten = terms.iter().find_map(|cancelled| {
            let mut sum = sums.nodes[node.0].clone();
            let ratio = sum[cancelled].times(&sums.nodes[base.0][cancelled].inverse()?);
            sums.nodes[base.0]
                .iter()
                .for_each(|(&term, by)| add(&mut sum, term, &by.times(&ratio)));
            sum.insert(base, ratio);
            (products(&sum) < 2).then_some(sum)
        });
        if let Some(sum) = rewritten {
            sums.nodes[node.0] = sum;
        }
    }
}

/// `ax + ay` becomes `a(x + y)`, unless other sums share those products.
fn collect_equal_factors(sums: &mut Sums) {
    let live = sums.levels().concat();
    let mut uses = BTreeMap::<(Node, Factor), usize>::new();
    for term in live.iter().flat_map(|node| sums.nodes[node.0].clone()) {
        *uses.entry(term).or_default() += 1;
    }
    for node in live {
        let mut by_factor = BTreeMap::<Factor, Vec<Node>>::new();
        let unshared = sums.nodes[node.0].clone().into_iter().filter(|term| uses[term] == 1);
        for (term, factor) in unshared {
            by_factor.entry(factor).or_default().push(term);
        }
        by_factor.retain(|factor, terms| is_product(factor) && terms.len() > 1);
        for (factor, terms) in by_factor {
            let inner = sums.node_for(terms.iter().map(|&term| (term, Factor::ONE)).collect());
            // Terms are cancelled and not removed: one may be the `inner` of an earlier factor.
            for term in terms.into_iter().chain([inner]) {
                add(&mut sums.nodes[node.0], term, &factor);
            }
        }
    }
}

/// One round of Karatsuba's trick, or `None` if it applies nowhere.
///
/// The sums `ax + by` and `cx + ay` share `a(x + y)`, and so need three products and not four.
/// Cauchy matrices are made of such blocks, since `1 / (i + j)` is unchanged by flipping one bit
/// of both indices.
pub(super) fn share_diagonals(sums: &Sums) -> Option<Sums> {
    let mut result = sums.clone();
    let mut is_changed = false;
    for level in sums.levels() {
        let rows = level.into_iter().filter(|node| products(&sums.nodes[node.0]) >= 4);
        let pairs = rows
            .tuple_combinations()
            .map(|(a, b)| (a, b, diagonals(&sums.nodes[a.0], &sums.nodes[b.0])));
        // A single block is a coincidence, and not worth another accumulator.
        let best_first = pairs
            .filter(|(.., blocks)| blocks.len() > 1)
            .sorted_by_key(|(.., blocks)| Reverse(blocks.len()));
        let mut paired = Vec::new();
        for (upper, lower, blocks) in best_first {
            if paired.contains(&upper) || paired.contains(&lower) {
                continue;
            }
            paired.extend([upper, lower]);
            let mut shared = Sum::new();
            for (x, y, factor) in &blocks {
                let both = result.node_for([(*x, Factor::ONE), (*y, Factor::ONE)].into());
                add(&mut shared, both, factor);
            }
            // This is looked up first, or a half-rewritten row could be taken for it.
            let shared = result.node_for(shared);
            for row in [upper, lower] {
                let sum = &mut result.nodes[row.0];
                for (x, y, factor) in &blocks {
                    add(sum, *x, factor);
                    add(sum, *y, factor);
                }
                add(sum, shared, &Factor::ONE);
            }
            is_changed = true;
        }
    }
    is_changed.then_some(result)
}

/// The blocks `(x, y, a)` of two sums: disjoint pairs of nodes on which they have four products,
/// with `upper[x]` and `lower[y]` both `a`.
fn diagonals(upper: &Sum, lower: &Sum) -> Vec<(Node, Node, Factor)> {
    let mut unmatched: Vec<(Node, &Factor, &Factor)> = (upper.iter())
        .filter_map(|(node, above)| Some((*node, above, lower.get(node)?)))
        .filter(|(_, above, below)| is_product(above) && is_product(below))
        .rev()
        .collect();
    let mut blocks = Vec::new();
    while let Some((x, factor, _)) = unmatched.pop() {
        if let Some(at) = unmatched.iter().rposition(|(_, _, below)| *below == factor) {
            blocks.push((x, unmatched.remove(at).0, factor.clone()));
        }
    }
    blocks
}

#[cfg(test)]
mod tests;
