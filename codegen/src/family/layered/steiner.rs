//! Steiner systems: designs in which every two shards share exactly one block.

use itertools::Itertools;
use shardkiln_runtime::__private::MAX_SHARDS;

use super::plane;
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::limits;

/// The system's blocks, each ascending, in lexicographic order.
pub(super) fn system(n: usize, d: usize, r: usize) -> Result<Vec<Vec<usize>>, Problem> {
    if d != n - 1 {
        let helpers = counted(d, "helper");
        let cause = format!("a Steiner system cannot spread a repair evenly over only {helpers}");
        let remedy = format!("write `d: {}`, or use `design: AllSubsets`", n - 1);
        return Err(Problem::new("d", cause, remedy));
    }
    limits::check_shape(n as u128, ((n - 1) / (r - 1)) as u128)?;
    let Some(kind) = Kind::of(n, r) else {
        let cause = format!("no Steiner system with blocks of {r} on {n} shards is built in");
        return Err(Problem::new("design", cause, nearest(n, r)));
    };
    let mut blocks = match kind {
        Kind::Complete => (0..n).combinations(r).collect(),
        Kind::Triples => triples(n),
        // Each nonzero residue is the difference of just one pair of these.
        Kind::Cyclic => {
            (0..n).map(|shift| [0, 1, 3, 9].map(|x| (x + shift) % n).to_vec()).collect()
        }
        Kind::AffinePlane => plane::affine(r),
        Kind::ProjectivePlane => plane::projective(r - 1),
    };
    blocks.iter_mut().for_each(|block| block.sort_unstable());
    blocks.sort_unstable();
    Ok(blocks)
}

enum Kind {
    Complete,
    Triples,
    /// The projective plane of order 3, with its points numbered around a cycle.
    Cyclic,
    AffinePlane,
    ProjectivePlane,
}

impl Kind {
    /// Some sizes are of two kinds. The layout of their shards depends on the first being taken.
    fn of(n: usize, r: usize) -> Option<Self> {
        match (r, n) {
            _ if r == 2 || r == n => Some(Self::Complete),
            (3, _) if matches!(n % 6, 1 | 3) => Some(Self::Triples),
            (4, 13) => Some(Self::Cyclic),
            _ if n == r * r && plane::is_order(r) => Some(Self::AffinePlane),
            _ if n == r * (r - 1) + 1 && plane::is_order(r - 1) => Some(Self::ProjectivePlane),
            _ => None,
        }
    }
}

/// The remedy for a size that has no system: the nearest that have one of several blocks.
fn nearest(n: usize, r: usize) -> String {
    let has_system = |&n: &usize| Kind::of(n, r).is_some();
    let around = [(r + 1..n).rfind(has_system), (n..=MAX_SHARDS).find(has_system)];
    let sizes = around.iter().flatten().map(|n| format!("`n: {n}`, or ")).join("");
    format!("write {sizes}`design: AllSubsets`; or list a design as `Blocks([[..], ..])`")
}

/// Bose's triple system when `n` is 3 modulo 6, and Skolem's when it is 1.
///
/// Both stand the points in columns of three, and join two points of one level to the point of the
/// next level whose column is half the sum of theirs. Skolem's has one point left over.
fn triples(n: usize) -> Vec<Vec<usize>> {
    let columns = n / 3;
    let point = |column: usize, level: usize| 3 * column + level % 3;
    let half_sum = |x: usize, y: usize| {
        let sum = (x + y) % columns;
        sum / 2 + sum % 2 * columns.div_ceil(2)
    };
    let mut blocks = Vec::new();
    for x in 0..columns {
        let own = half_sum(x, x);
        if own == x {
            blocks.push((0..3).map(|level| point(x, level)).collect());
        } else {
            blocks.extend((0..3).map(|level| vec![point(x, level), point(own, level + 1), n - 1]));
        }
        for (y, level) in (0..x).cartesian_product(0..3) {
            blocks.push(vec![point(x, level), point(y, level), point(half_sum(x, y), level + 1)]);
        }
    }
    blocks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_two_shards_share_exactly_one_block() {
        let triple_systems = (3..=361).filter(|n| matches!(n % 6, 1 | 3)).map(|n| (n, 3));
        let orders = [2, 3, 4, 5, 7, 8, 9, 11, 13, 16, 17, 19, 23, 25, 27, 29, 31];
        let planes = orders.into_iter().flat_map(|q| [(q * q, q), (q * q + q + 1, q + 1)]);
        for (n, r) in triple_systems.chain(planes).chain([(1024, 32), (6, 2), (5, 5)]) {
            let mut shared = vec![vec![0; n]; n];
            for block in system(n, n - 1, r).unwrap() {
                assert_eq!(block.len(), r);
                block.iter().tuple_combinations().for_each(|(&a, &b)| shared[a][b] += 1);
            }
            assert!((0..n).tuple_combinations().all(|(a, b)| shared[a][b] == 1), "n = {n}");
        }
    }
}
