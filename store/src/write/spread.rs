//! How shards are spread over places, and what that withstands.

use itertools::Itertools;
use shardkiln_runtime::{Codec, Loss};

use crate::read::listing::PlaceId;

/// Shards are dealt like cards: 0 to the first place, 1 to the second, and so round again.
pub(crate) fn dealt_to(shard: usize, places: usize) -> PlaceId {
    PlaceId(shard % places)
}

/// For each shard, the place that has it, if one does.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Spread(pub(crate) Vec<Option<PlaceId>>);

impl Spread {
    /// Counts each shard once, in the emptiest of the places that have it.
    pub(crate) fn of(places_of_each: Vec<Vec<PlaceId>>) -> Self {
        let mut spread = Self(vec![None; places_of_each.len()]);
        for (shard, places) in places_of_each.iter().enumerate().sorted_by_key(|(_, it)| it.len()) {
            spread.0[shard] = places.iter().copied().min_by_key(|&place| spread.count(place));
        }
        spread
    }

    pub(crate) fn count(&self, place: PlaceId) -> usize {
        self.0.iter().filter(|&&home| home == Some(place)).count()
    }

    /// How many whole places may be lost, whichever they are.
    pub(crate) fn places_to_spare(&self, codec: &Codec) -> usize {
        let places = self.0.iter().flatten().copied().unique().collect_vec();
        let absent = self.0.iter().filter(|home| home.is_none()).count();
        let counts = places.iter().map(|&place| self.count(place)).sorted().rev().collect_vec();
        let is_promised =
            |lost: &usize| absent + counts[..*lost].iter().sum::<usize>() <= codec.tolerance();
        let promised = (1..=counts.len()).take_while(is_promised).count();
        // A code with local groups survives much that its plain promise does not cover.
        let survives = |&place: &PlaceId| {
            let lost =
                self.0.iter().positions(|home| home.is_none_or(|it| it == place)).collect_vec();
            codec.plan(&Loss::shards(&lost).wanting_data()).is_ok()
        };
        if promised == 0 && places.len() > 1 && places.iter().all(survives) { 1 } else { promised }
    }
}
