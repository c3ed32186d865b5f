//! Chooses what to read for a loss, and solves for the rest.

use alloc::{collections::BTreeMap, vec::Vec};

use crate::code::{Graph, Offer, Shard, Symbol};
use crate::solve::{Derivation, Equation, Solver, Stall, StepBudget, Term};

/// The most steps in looking for reads that a route could do without: some milliseconds.
const MAX_THINNING: u64 = 1 << 24;

/// A way to get the wanted symbols.
#[derive(Clone, Debug)]
pub struct Route {
    /// From stored symbols to the wanted ones, any helpers' computations included.
    pub derivation: Derivation,
    /// Whether it follows one of the code's repair rules.
    pub follows_rule: bool,
    pub(super) relay: Option<Relay>,
}

/// The two halves of a route whose helpers compute what they send.
#[derive(Clone, Debug)]
pub(super) struct Relay {
    /// For each helper, ascending, the symbols that it sends in terms of its own.
    pub(super) messages: Vec<(Shard, Vec<Equation>)>,
    /// From what is sent to the wanted symbols.
    pub(super) receiver: Derivation,
}

impl Route {
    fn direct(derivation: Derivation, follows_rule: bool) -> Self {
        Self { derivation, follows_rule, relay: None }
    }

    /// The symbols that the helpers send, ascending.
    pub fn sent(&self) -> Vec<Symbol> {
        self.relay.as_ref().map_or(&self.derivation, |relay| &relay.receiver).reads()
    }
}

/// The cheapest known route to some lost symbols, given ascending. If the budget runs out after
/// one route is found, cheaper ones are not looked for.
///
/// # Errors
/// If the symbols that survive do not give the wanted ones, or finding out would cost too much.
pub fn route(
    solver: &Solver,
    is_lost: &[bool],
    wanted: &[Symbol],
    budget: &mut StepBudget,
) -> Result<Route, Stall> {
    let ruled = by_rule(solver, is_lost, wanted, budget);
    let mut decoded = || Ok(Route::direct(decode(solver, is_lost, wanted, budget)?, false));
    match ruled {
        None => decoded(),
        Some(route) if wanted.len() == solver.graph().shard_slices() => Ok(route),
        // Part of a shard may have a cheaper route than the rule for all of it.
        Some(route) => Ok(decoded()
            .ok()
            .filter(|other| other.sent().len() < route.sent().len())
            .unwrap_or(route)),
    }
}

/// As [`route`], within what the solver allows a plan. A loss of few enough shards that meets a
/// limit is solved again as part of a largest one, with no limit on steps. For an arbitrary graph
/// that repeats a solve from verification, so it cannot fail.
pub(super) fn route_for_a_plan(
    solver: &Solver,
    is_lost: &[bool],
    wanted: &[Symbol],
) -> Result<Route, Stall> {
    let stall = match route(solver, is_lost, wanted, &mut solver.budget_for_a_plan()) {
        Err(stall @ (Stall::TooLarge { .. } | Stall::OutOfSteps { .. })) => stall,
        answer => return answer,
    };
    let graph = solver.graph();
    let mut is_lost = passing_over(graph, is_lost, spare_shards(graph, is_lost).ok_or(stall)?);
    for shard in is_lost.chunks_mut(graph.shard_slices()).filter(|shard| shard.contains(&true)) {
        shard.fill(true);
    }
    let lost: Vec<Symbol> = (0..is_lost.len()).filter(|&at| is_lost[at]).map(Symbol::new).collect();
    let whole = solver.rebuild(&is_lost, &lost, &mut StepBudget::unlimited())?;
    Ok(Route::direct(Derivation::pruned(whole.steps, wanted, whole.symbols), false))
}

fn by_rule(
    solver: &Solver,
    is_lost: &[bool],
    wanted: &[Symbol],
    budget: &mut StepBudget,
) -> Option<Route> {
    let graph = solver.graph();
    let (shard, _) = graph.place(*wanted.first()?)?;
    graph.place(*wanted.last()?).filter(|&(last, _)| last == shard)?;
    let is_available = |offer: &Offer| {
        offer.symbols.iter().all(|symbol| match is_lost.get(symbol.index()) {
            Some(is_lost) => !is_lost,
            None => graph.symbols_of(offer.shard).all(|own| !is_lost[own.index()]),
        })
    };
    graph.rules.iter().filter(|rule| rule.shard == shard).find_map(|rule| {
        let offers = rule.resolve(graph.shards, is_available)?;
        let sent = offers.iter().flat_map(|offer| &offer.symbols).copied();
        let receiver = solver.solve(sent.clone(), wanted, budget).ok()?;
        if sent.clone().all(|symbol| graph.place(symbol).is_some()) {
            return Some(Route::direct(receiver, true));
        }
        relayed(solver, &offers, receiver, budget)
    })
}

/// Adds the helpers' halves to a derivation that starts from symbols they compute.
fn relayed(
    solver: &Solver,
    offers: &[&Offer],
    receiver: Derivation,
    budget: &mut StepBudget,
) -> Option<Route> {
    let mut unsent = solver.graph().with_interleaved(receiver.reads());
    let (mut messages, mut steps) = (Vec::new(), Vec::new());
    for offers in offers.chunk_by(|a, b| a.shard == b.shard) {
        let is_offered = |symbol: &mut Symbol| offers.iter().any(|o| o.symbols.contains(symbol));
        let sent: Vec<Symbol> = unsent.extract_if(.., is_offered).collect();
        if sent.is_empty() {
            continue;
        }
        let own = solver.graph().symbols_of(offers[0].shard);
        let equations = solver.solve(own.clone(), &sent, budget).ok()?.flatten(own);
        if equations.iter().any(|equation| equation.terms.is_empty()) {
            return None;
        }
        let is_computed = |e: &&Equation| e.terms[..] != [Term { symbol: e.symbol, factor: 1 }];
        steps.push(equations.iter().filter(is_computed).cloned().collect());
        messages.push((offers[0].shard, equations));
    }
    let derivation = joined(solver.graph(), steps, &receiver);
    Some(Route { derivation, follows_rule: true, relay: Some(Relay { messages, receiver }) })
}

/// The helpers' steps and then the receiver's, for a caller who has all the reads at hand.
///
/// On its way the receiver may work out symbols that helpers store. Those become temporaries, since
/// one derivation cannot both read a symbol and define it.
fn joined(graph: &Graph, mut steps: Vec<Vec<Equation>>, receiver: &Derivation) -> Derivation {
    let mut temporaries = BTreeMap::new();
    for step in &receiver.steps {
        let mut step = step.clone();
        for Equation { symbol, terms } in &mut step {
            for term in terms.iter_mut() {
                term.symbol = temporaries.get(&term.symbol).copied().unwrap_or(term.symbol);
            }
            if graph.place(*symbol).is_some() && receiver.wanted.binary_search(symbol).is_err() {
                let temporary = Symbol::new(receiver.symbols + temporaries.len());
                temporaries.insert(core::mem::replace(symbol, temporary), temporary);
            }
        }
        steps.push(step);
    }
    Derivation::pruned(steps, &receiver.wanted, receiver.symbols + temporaries.len())
}

/// Solves from all the survivors, with no repair rule.
fn decode(
    solver: &Solver,
    is_lost: &[bool],
    wanted: &[Symbol],
    budget: &mut StepBudget,
) -> Result<Derivation, Stall> {
    let graph = solver.graph();
    if is_hopeless(graph, is_lost, wanted) {
        return Err(Stall::Undetermined(None));
    }
    let from_all = solver.rebuild(is_lost, wanted, budget)?;
    let (reads, spare) = (from_all.reads().len(), spare_shards(graph, is_lost).unwrap_or(0));
    let best = thinned(solver, from_all);
    if reads <= graph.data.len() || spare == 0 {
        return Ok(best);
    }
    // That read more than the data's size, and the promise says that fewer shards will do.
    let from_fewer = solver.rebuild(&passing_over(graph, is_lost, spare), wanted, budget);
    let from_fewer = from_fewer.ok().map(|fewer| thinned(solver, fewer));
    Ok(from_fewer.filter(|fewer| fewer.reads().len() < best.reads().len()).unwrap_or(best))
}

/// The same symbols from fewer reads, if some of its reads follow from the others.
///
/// Peeling repairs each local group by itself, though the groups of a rack may hold more shards
/// between them than the rack has dimensions. Solving at once finds that out, but its answer is
/// dense. That pays where a read is a whole shard: a helper is spared, at no more cost than
/// Reed-Solomon's. With sub-chunks it would cost many times the arithmetic to spare a few.
fn thinned(solver: &Solver, derivation: Derivation) -> Derivation {
    let (graph, reads) = (solver.graph(), derivation.reads());
    // A single step has used its spare equations to drop reads already.
    let is_thin = derivation.steps.len() <= 1 && reads.len() <= graph.data.len();
    if is_thin || graph.sub_chunks > 1 {
        return derivation;
    }
    // The budget is its own, so that this search never decides whether a spec loads.
    let budget = &mut StepBudget::of(MAX_THINNING);
    let at_once = solver.solve_at_once(reads.iter().copied(), &derivation.wanted, budget);
    at_once.ok().filter(|dense| dense.reads().len() < reads.len()).unwrap_or(derivation)
}

/// How many more shards the code promises to do without, unless the loss is beyond that already.
fn spare_shards(graph: &Graph, is_lost: &[bool]) -> Option<usize> {
    let damaged = is_lost.chunks(graph.shard_slices()).filter(|shard| shard.contains(&true));
    graph.tolerance.checked_sub(damaged.count())
}

/// The loss, widened by some of the last intact shards.
fn passing_over(graph: &Graph, is_lost: &[bool], count: usize) -> Vec<bool> {
    let mut is_lost = is_lost.to_vec();
    let intact = is_lost.chunks_mut(graph.shard_slices()).filter(|shard| !shard.contains(&true));
    intact.rev().take(count).for_each(|shard| shard.fill(true));
    is_lost
}

/// Rules out hopeless losses by counting symbols. The solver would take long to give up on them.
fn is_hopeless(graph: &Graph, is_lost: &[bool], wanted: &[Symbol]) -> bool {
    if wanted.is_empty() || is_lost.iter().filter(|&&is_lost| !is_lost).count() >= graph.data.len()
    {
        return false;
    }
    // Fewer symbols survive than the data has, so they cannot give all of the data.
    let is_wanted = |symbol: &Symbol| wanted.binary_search(symbol).is_ok();
    if graph.data.iter().all(|symbol| !is_lost[symbol.index()] || is_wanted(symbol)) {
        return true;
    }
    // In an MDS code any `k` shards are independent, so fewer determine nothing beyond themselves.
    let k = graph.shards - graph.tolerance;
    let readable =
        is_lost.chunks(graph.shard_slices()).filter(|shard| shard.contains(&false)).count();
    graph.data.len() == k * graph.shard_slices() && readable < k
}

#[cfg(test)]
mod tests {
    use alloc::{sync::Arc, vec};

    use super::*;
    use crate::code::{Check, Demand, MatrixId, RepairRule};
    use crate::matrix::Matrix;
    use crate::{Codec, Error, Loss};

    /// Shard 2 is the sum of the others. To repair it, shard 0 sends its double and shard 1 itself.
    fn doubling() -> Solver {
        let row = |cells: &[u8]| {
            let mut matrix = Matrix::zero(1, cells.len());
            matrix.row_mut(0).copy_from_slice(cells);
            matrix
        };
        let check = |matrix, symbols: &[u32]| Check {
            matrix: MatrixId(matrix),
            symbols: symbols.iter().copied().map(Symbol).collect(),
        };
        let offer = |shard, symbol| Offer { shard: Shard(shard), symbols: vec![Symbol(symbol)] };
        let demands = vec![Demand { count: 2, offers: vec![offer(0, 3), offer(1, 1)] }];
        let rule = RepairRule { shard: Shard(2), required: vec![], helpers: 2, quota: 1, demands };
        Solver::new(Graph {
            shards: 3,
            sub_chunks: 1,
            slices: 1,
            packing: crate::code::Packing::NONE,
            hidden: 1,
            tolerance: 1,
            data: vec![Symbol(0), Symbol(1)],
            matrices: vec![row(&[1, 1, 1]), row(&[2, 1])],
            checks: vec![check(0, &[0, 1, 2]), check(1, &[0, 3])],
            rules: vec![rule],
        })
    }

    #[test]
    fn running_out_of_steps_refuses_no_promised_loss_and_is_no_verdict_on_others() {
        // Two stripes side by side, so that part of a shard can be lost.
        let mut graph =
            Graph { sub_chunks: 2, hidden: 0, rules: vec![], ..doubling().graph().clone() };
        graph.data = (0..4).map(Symbol).collect();
        let sum =
            |at| Check { matrix: MatrixId(0), symbols: [at, at + 2, at + 4].map(Symbol).into() };
        graph.checks = vec![sum(0), sum(1)];
        let codec = |steps| {
            Codec::loaded("sums", Arc::new(Solver::new(graph.clone()).limiting_plans(Some(steps))))
        };
        let rebuild = |codec: &Codec, loss: &Loss, mut stripe: [[u8; 2]; 3]| {
            let [a, b, c] = &mut stripe;
            codec.plan(loss)?.run_in_place(&mut [a, b, c]).map(|()| stripe)
        };
        let stripe = [[1, 2], [4, 8], [5, 10]];
        let part = Loss::default().and_sub_chunks(1, 1..2);
        let scattered = part.clone().and_sub_chunks(0, 0..1);
        let mut refused = 0;
        for codec in (0..1000).map(codec) {
            assert_eq!(rebuild(&codec, &Loss::shards(&[0]), [[0, 0], [4, 8], [5, 10]]), Ok(stripe));
            assert_eq!(rebuild(&codec, &part, [[1, 2], [4, 0], [5, 10]]), Ok(stripe));
            match rebuild(&codec, &scattered, [[0, 2], [4, 0], [5, 10]]) {
                Err(Error::OutOfSteps { steps, limit }) if steps > limit => refused += 1,
                outcome => assert_eq!(outcome, Ok(stripe)),
            }
        }
        assert!((1..1000).contains(&refused), "{refused}");
    }

    #[test]
    fn a_receiver_may_work_out_a_helpers_own_symbols() {
        let solver = Arc::new(doubling());
        let route = route_for_a_plan(&solver, &[false, false, true], &[Symbol(2)]).unwrap();
        let reads = route.derivation.reads();
        assert!(route.derivation.equations().all(|equation| !reads.contains(&equation.symbol)));

        let plan = Codec::loaded("doubling", solver).plan(&Loss::shards(&[2])).unwrap();
        let [mut double, mut copy, mut relayed, mut direct] = [[0]; 4];
        plan.condense(0, &[3], &mut double).unwrap();
        plan.condense(1, &[8], &mut copy).unwrap();
        plan.run_condensed(&[&double, &copy], &mut [&mut relayed]).unwrap();
        plan.run(&[&[3], &[8]], &mut [&mut direct]).unwrap();
        assert_eq!([double, copy, relayed, direct], [[6], [8], [11], [11]]);
    }
}
