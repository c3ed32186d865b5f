//! Repair rules, and their resolution against the shards that are available.
//!
//! The solver cannot discover a cheap repair: offered every survivor of a Clay code, it reads
//! three times too much. So a family states what to read, and the solver works out the rest.

use alloc::{vec, vec::Vec};

use super::index::{Shard, Symbol};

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
        let mut flow =
            Flow { demands: &self.demands, room: vec![0; shards], taken: vec![Vec::new(); shards] };
        for helper in self.required.iter().copied().chain(others).take(self.helpers) {
            flow.room[helper.index()] = self.quota;
        }
        for (demand, Demand { count, .. }) in self.demands.iter().enumerate() {
            if !(0..*count).all(|_| flow.augment(demand, &mut vec![false; shards])) {
                return None;
            }
        }
        let taken = flow.taken.iter().flatten();
        Some(taken.map(|pick| &self.demands[pick.demand].offers[pick.offer]).collect())
    }
}

#[derive(Clone, Copy, PartialEq)]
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
}

impl Flow<'_> {
    /// Takes one more offer for a demand, moving other demands off a full helper if it must.
    fn augment(&mut self, demand: usize, visited: &mut [bool]) -> bool {
        let offers = self.demands[demand].offers.iter().enumerate();
        let open: Vec<(usize, Pick)> = offers
            .map(|(offer, Offer { shard, .. })| (shard.index(), Pick { demand, offer }))
            .filter(|(helper, pick)| !self.taken[*helper].contains(pick))
            .collect();
        if let Some(&(helper, pick)) = open.iter().find(|(helper, _)| self.room[*helper] > 0) {
            self.room[helper] -= 1;
            self.taken[helper].push(pick);
            return true;
        }
        for (helper, pick) in open {
            if core::mem::replace(&mut visited[helper], true) {
                continue;
            }
            for slot in 0..self.taken[helper].len() {
                if self.augment(self.taken[helper][slot].demand, visited) {
                    self.taken[helper][slot] = pick;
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
}
