//! Writes outputs in terms of the outputs before them.
//!
//! A joint solve gives each parity as a dense sum of the data, and so loses what the checks said:
//! that a local parity follows from a few neighbours, some of them parities too. That is found
//! again here by pivoting. Each output in turn takes the place of one of the values that the later
//! outputs are written in, and each keeps the shortest form that it had on the way.

use std::cmp::Reverse;
use std::iter::zip;

use super::sums::{Factor, Node, Sum, Sums, add};

/// The most terms to rewrite, since build scripts run this unoptimised.
const MAX_WORK: usize = 1 << 17;

/// The same outputs with fewer terms, if that is found. They must be sums of inputs alone.
pub(super) fn through_outputs(flat: &Sums) -> Option<Sums> {
    let nodes = flat.levels().concat();
    if (nodes.len() * flat.inputs).pow(2) > MAX_WORK {
        return None;
    }
    let mut result = flat.clone();
    let mut forms: Vec<Sum> = nodes.iter().map(|node| flat.nodes[node.0].clone()).collect();
    for (done, &node) in nodes.iter().enumerate() {
        let (sum, readers) = (forms.remove(0), &nodes[done + 1..]);
        let total_saving = |forms: &[Sum]| -> usize {
            zip(readers, forms).map(|(reader, form)| saving(&result.nodes[reader.0], form)).sum()
        };
        // The first of equals wins, so an exchange that saves nothing is made: the next may need it.
        forms = (sum.keys().filter_map(|&leaving| exchanged(&forms, node, &sum, leaving)))
            .chain([forms.clone()])
            .min_by_key(|forms| Reverse(total_saving(forms)))?;
        for (reader, form) in zip(readers, &forms) {
            if saving(&result.nodes[reader.0], form) > 0 {
                result.nodes[reader.0] = form.clone();
            }
        }
    }
    (result.nodes != flat.nodes).then_some(result)
}

/// How many terms a new form saves. A saving under a quarter is chance, and counts as none.
fn saving(old: &Sum, new: &Sum) -> usize {
    if 4 * new.len() <= 3 * old.len() { old.len() - new.len() } else { 0 }
}

/// The readers with `leaving` replaced by `node`, which is `sum`, and by the other terms of that.
fn exchanged(readers: &[Sum], node: Node, sum: &Sum, leaving: Node) -> Option<Vec<Sum>> {
    let inverse = sum[&leaving].inverse()?;
    let rewritten = |reader: &Sum| {
        let mut reader = reader.clone();
        if let Some(scale) = reader.get(&leaving).map(|factor| factor.times(&inverse)) {
            for (&term, factor) in sum.iter().chain([(&node, &Factor::ONE)]) {
                add(&mut reader, term, &factor.times(&scale));
            }
        }
        reader
    };
    Some(readers.iter().map(rewritten).collect())
}
