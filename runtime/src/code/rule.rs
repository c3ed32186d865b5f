//! Repair rules, and their resolution against the shards that are available.
//!
//! The solver cannot discover a cheap repair: offered every survivor of a Clay code, it reads
//! three times too much. So a family states what to read, and the solver works out the rest.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use super::index::{Shard, ShardSet, Symbol};

/// One way to repair a shard from part of the others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RepairRule {
    /// The shard to repair.
    pub shard: Shard,
    /// Helpers without which the rule does not apply.
    pub required: Vec<Shard>,
    /// How many helpers take part, the required ones included. The lowest available are chosen.
    pub helpers: usize,
    /// The most offers to take from one helper, which spreads the load.
    pub quota: usize,
    /// What the repair needs.
    pub demands: Vec<Demand>,
}

/// A need for any `count` of some offers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Demand {
    /// How many offers to take.
    pub count: usize,
    /// The offers.
    pub offers: Vec<Offer>,
}

/// Symbols that one helper can send together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Offer {
    /// The helper.
    pub shard: Shard,
    /// Its own symbols, or hidden ones that it computes from its own.
    pub symbols: Vec<Symbol>,
}

impl RepairRule {
    /// Chooses offers that meet every demand, from helpers that can make all of theirs.
    pub(crate) fn resolve(
        &self,
        shards: usize,
        is_available: impl Fn(&Offer) -> bool,
    ) -> Option<Vec<&Offer>> {
        let mut willing = vec![None; shards];
        for offer in self.demands.iter().flat_map(|demand| &demand.offers) {
            *willing[offer.shard.index()].get_or_insert(true) &= is_available(offer);
        }
        let is_willing = |shard: &Shard| willing[shard.index()] == Some(true);
        if !self.required.iter().all(is_willing) {
            return None;
        }
        let others = (0..shards).map(Shard::new).filter(is_willing);
        let others = others.filter(|shard| !self.required.contains(shard));
        let mut flow = Flow::new(&self.demands, shards);
        for helper in self.required.iter().copied().chain(others).take(self.helpers) {
            flow.room[helper.index()] = self.quota;
        }
        for (demand, Demand { count, .. }) in self.demands.iter().enumerate() {
            if !(0..*count).all(|_| flow.augment(demand, &mut ShardSet::default())) {
                return None;
            }
        }
        Some(flow.taken.iter().flatten().map(|&pick| flow.offer(pick)).collect())
    }
}

#[derive(Clone, Copy)]
struct Pick {
    demand: usize,
    offer: usize,
}

/// A maximum flow from demands to helpers, grown one offer at a time.
struct Flow<'a> {
    demands: &'a [Demand],
    /// For each shard, how many more offers it may make.
    room: Vec<usize>,
    /// For each shard, its offers that are taken.
    taken: Vec<Vec<Pick>>,
    /// The same by demand and offer, since a helper may have thousands to look through.
    is_taken: Vec<Vec<bool>>,
}

impl<'a> Flow<'a> {
    fn new(demands: &'a [Demand], shards: usize) -> Self {
        let is_taken = demands.iter().map(|demand| vec![false; demand.offers.len()]).collect();
        Self { demands, room: vec![0; shards], taken: vec![Vec::new(); shards], is_taken }
    }

    fn offer(&self, pick: Pick) -> &'a Offer {
        &self.demands[pick.demand].offers[pick.offer]
    }

    /// Takes one more offer for a demand, moving other demands off a full helper if it must.
    fn augment(&mut self, demand: usize, visited: &mut ShardSet) -> bool {
        let open: Vec<(Shard, Pick)> = (0..self.is_taken[demand].len())
            .filter(|&offer| !self.is_taken[demand][offer])
            .map(|offer| Pick { demand, offer })
            .map(|pick| (self.offer(pick).shard, pick))
            .collect();
        // Asking the idlest helper first leaves few demands to move later.
        let idlest = open.iter().min_by_key(|(helper, _)| Reverse(self.room[helper.index()]));
        if let Some(&(helper, pick)) = idlest.filter(|(helper, _)| self.room[helper.index()] > 0) {
            self.room[helper.index()] -= 1;
            self.taken[helper.index()].push(pick);
            self.is_taken[demand][pick.offer] = true;
            return true;
        }
        for (helper, pick) in open {
            if !visited.insert(helper) {
                continue;
            }
            for slot in 0..self.taken[helper.index()].len() {
                let moved = self.taken[helper.index()][slot];
                if self.augment(moved.demand, visited) {
                    self.taken[helper.index()][slot] = pick;
                    self.is_taken[moved.demand][moved.offer] = false;
                    self.is_taken[demand][pick.offer] = true;
                    return true;
                }
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn one_of(helpers: &[u32]) -> Demand {
        let offer = |&shard: &u32| Offer { shard: Shard(shard), symbols: vec![Symbol(shard)] };
        Demand { count: 1, offers: helpers.iter().map(offer).collect() }
    }

    fn helpers_without(rule: &RepairRule, down: u32) -> Option<Vec<u32>> {
        let offers = rule.resolve(5, |offer| offer.shard != Shard(down))?;
        Some(offers.iter().map(|offer| offer.shard.0).collect())
    }

    #[test]
    fn earlier_demands_give_way_and_required_helpers_are_required() {
        let demands = vec![one_of(&[1, 2, 3]), one_of(&[1, 4]), one_of(&[1])];
        let rule =
            RepairRule { shard: Shard(0), required: vec![Shard(4)], helpers: 3, quota: 1, demands };
        assert_eq!(helpers_without(&rule, 0), Some(vec![1, 2, 4]));
        assert_eq!(helpers_without(&rule, 2), Some(vec![1, 3, 4]));
        assert_eq!(helpers_without(&rule, 1), None);
        assert_eq!(helpers_without(&rule, 4), None);
    }

    /// Whether some choice of offers meets the demands, by trying them all.
    fn is_feasible(demands: &[Demand], room: [usize; 4]) -> bool {
        let Some((Demand { count, offers }, rest)) = demands.split_first() else { return true };
        (0..1u32 << offers.len()).filter(|set| set.count_ones() as usize == *count).any(|set| {
            let mut chosen = offers.iter().enumerate().filter(|(at, _)| set >> at & 1 == 1);
            let left = chosen.try_fold(room, |mut room, (_, offer)| {
                room[offer.shard.index()] = room[offer.shard.index()].checked_sub(1)?;
                Some(room)
            });
            left.is_some_and(|room| is_feasible(rest, room))
        })
    }

    #[test]
    fn a_rule_resolves_just_when_some_choice_meets_it() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut feasible = 0;
        for _ in 0..5000 {
            let quota = rng.usize(1..=3);
            // An offer's symbol is its demand's number and its own. A helper may make several.
            let demand = |number: usize| {
                let offers = (0..rng.usize(2..=4))
                    .map(|at| (Shard(rng.u32(..4)), vec![Symbol::new(4 * number + at)]))
                    .map(|(shard, symbols)| Offer { shard, symbols });
                Demand { offers: offers.collect(), count: rng.usize(1..=2) }
            };
            let demands = (0..2 * quota).map(demand).collect();
            let rule = RepairRule { shard: Shard(4), required: vec![], helpers: 4, quota, demands };
            let resolved = rule.resolve(5, |_| true);
            assert_eq!(resolved.is_some(), is_feasible(&rule.demands, [quota; 4]), "{rule:?}");
            let Some(offers) = resolved else { continue };
            feasible += 1;
            assert!(offers.is_sorted_by_key(|offer| offer.shard));
            assert!(offers.chunk_by(|a, b| a.shard == b.shard).all(|own| own.len() <= quota));
            for Demand { count, offers: all } in &rule.demands {
                assert_eq!(all.iter().filter(|offer| offers.contains(offer)).count(), *count);
            }
        }
        assert!((1000..4500).contains(&feasible), "{feasible}");
    }
}
