//! Splits a regular directed graph into cycle covers.
//!
//! Shards' bytes depend on which matchings are found, so the search is spelt out here and not left
//! to a library that may change it.

/// An arc between numbered vertices, and what it carries.
pub(super) struct Arc<T> {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) load: T,
}

/// Splits the arcs, of which each vertex has equally many in and out, into sets of cycles that pass
/// through every vertex once. Each cycle starts at its lowest vertex.
pub(super) fn cycle_covers<T>(vertices: usize, arcs: Vec<Arc<T>>) -> Vec<Vec<Vec<T>>> {
    let mut leaving: Vec<Vec<Arc<T>>> = (0..vertices).map(|_| Vec::new()).collect();
    arcs.into_iter().for_each(|arc| leaving[arc.from].push(arc));
    (0..leaving[0].len()).map(|_| cycles(take_matching(&mut leaving))).collect()
}

/// Removes one arc from each vertex, no two of them into the same one.
fn take_matching<T>(leaving: &mut [Vec<Arc<T>>]) -> Vec<Option<Arc<T>>> {
    let mut entering = vec![None; leaving.len()];
    for from in 0..leaving.len() {
        let is_matched = augment(leaving, from, &mut entering, &mut vec![false; leaving.len()]);
        assert!(is_matched, "a regular bipartite graph has a perfect matching");
    }
    let take = |(from, arcs): (usize, &mut Vec<Arc<T>>)| {
        let chosen = arcs.iter().position(|arc| entering[arc.to] == Some(from))?;
        Some(arcs.remove(chosen))
    };
    leaving.iter_mut().enumerate().map(take).collect()
}

/// Matches a vertex along its first arc whose end is free or can be freed.
fn augment<T>(
    leaving: &[Vec<Arc<T>>],
    from: usize,
    entering: &mut [Option<usize>],
    visited: &mut [bool],
) -> bool {
    for &Arc { to, .. } in &leaving[from] {
        if !std::mem::replace(&mut visited[to], true)
            && entering[to].is_none_or(|rival| augment(leaving, rival, entering, visited))
        {
            entering[to] = Some(from);
            return true;
        }
    }
    false
}

fn cycles<T>(mut next: Vec<Option<Arc<T>>>) -> Vec<Vec<T>> {
    let starts = 0..next.len();
    let follow = |mut vertex: usize| {
        let mut cycle = Vec::new();
        while let Some(Arc { to, load, .. }) = next[vertex].take() {
            cycle.push(load);
            vertex = to;
        }
        cycle
    };
    starts.map(follow).filter(|cycle| !cycle.is_empty()).collect()
}
