//! The promise of a graph code: any neighbourhood determines the word, and so does all but a few.

use itertools::Itertools;
use shardkiln_runtime::__private::{Graph, MAX_SHARDS};

use super::any_shards::{self, AnyShards};
use super::promise::{Method, Promise, Rigour, Verified};
use super::trials::Trials;
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::{all, listed};
use crate::field::{Field, Matrix};
use crate::limits::{binomial, figure};
use crate::random::Random;

/// How many neighbourhoods a sample has. Both kinds of graph code have a proof.
const SAMPLES: usize = 4;

/// The neighbourhood of `k` letters out of `n` is the vertices with at least `t` letters there.
#[derive(Debug)]
pub(crate) struct Neighbourhoods {
    /// Each shard's letters.
    vertices: Vec<Vec<usize>>,
    n: usize,
    k: usize,
    t: usize,
    /// One less than the code's distance, or than a lower bound on it.
    tolerance: usize,
    /// If there is one, only the letters of its independent columns have a promised neighbourhood.
    generator: Option<Matrix>,
}

impl Neighbourhoods {
    /// Makes shards of the vertices in order, but the neighbourhood of the first letters first.
    pub(crate) fn new(
        mut vertices: Vec<Vec<usize>>,
        n: usize,
        k: usize,
        t: usize,
        distance: usize,
    ) -> Self {
        let first = (0..k).collect_vec();
        vertices.sort_by_cached_key(|vertex| shared(vertex, &first) < t);
        Self { vertices, n, k, t, tolerance: distance - 1, generator: None }
    }

    /// Narrows the promise to the information sets of a base code over GF(2^8), if it is given.
    pub(crate) fn of_information_sets(self, generator: Option<Matrix>) -> Self {
        Self { generator, ..self }
    }

    /// Every set of letters whose neighbourhood is promised.
    fn information_sets(&self) -> impl Iterator<Item = Vec<usize>> {
        (0..self.n).combinations(self.k).filter(|letters| {
            self.generator.iter().all(|it| it.select_columns(letters).rank(Field::BYTE) == self.k)
        })
    }

    fn random_information_set(&self, random: &mut Random) -> Vec<usize> {
        let Some(generator) = &self.generator else { return random.subset(self.n, self.k) };
        let mut letters = (0..self.n).collect_vec();
        random.shuffle(&mut letters);
        let pivots = generator.select_columns(&letters).reduce(Field::BYTE);
        pivots.into_iter().map(|pivot| letters[pivot]).sorted().collect()
    }

    /// Each shard's letters.
    pub(crate) fn vertices(&self) -> &[Vec<usize>] {
        &self.vertices
    }

    /// The number of shards in a neighbourhood.
    pub(crate) fn dimension(&self) -> usize {
        self.vertices.len() - self.outside(&(0..self.k).collect_vec()).len()
    }

    /// The shards outside the neighbourhood of some letters, given ascending.
    fn outside(&self, letters: &[usize]) -> Vec<usize> {
        self.vertices.iter().positions(|vertex| shared(vertex, letters) < self.t).collect()
    }

    /// What a sample has: the losses below the distance, and the number of neighbourhoods. Once
    /// lowering has made a large code larger still, a solve takes seconds, and one of each must do.
    fn sample(&self, graph: &Graph) -> (AnyShards, usize) {
        match graph.stored() {
            ..=MAX_SHARDS => (AnyShards::proven(self.tolerance), SAMPLES),
            _ => (AnyShards::sampled(self.tolerance, 1), 1),
        }
    }

    fn can_try_all(&self, rigour: Rigour) -> bool {
        let count = binomial(self.n, self.k);
        // These losses are solved jointly, which takes about the cube of the shards.
        let work = count.saturating_mul((self.vertices.len() as u128).pow(3));
        let budget = match rigour {
            Rigour::Build => 20_000_000,
            Rigour::Exhaustive => 1 << 42,
        };
        work <= budget || count <= SAMPLES as u128
    }

    fn try_neighbourhood(&self, trials: &mut Trials<'_>, letters: &[usize]) -> Result<(), Problem> {
        let lost = self.outside(letters);
        if trials.survives_without(&lost)? {
            return Ok(());
        }
        let cause = format!(
            "the loss of {} spares the neighbourhood of {letters:?}, yet defeats the code",
            listed("shard", lost)
        );
        Err(Problem::new("code", cause, "choose other parameters"))
    }
}

impl Promise for Neighbourhoods {
    fn tolerance(&self) -> usize {
        self.tolerance
    }

    fn statement(&self) -> String {
        let letters = match self.generator {
            None => format!("some {} of its {} letters", self.k, self.n),
            Some(_) => "an information set of its base code".into(),
        };
        let few = any_shards::statement(self.tolerance);
        format!("{few}, and any loss that spares the neighbourhood of {letters}")
    }

    fn solves(&self, graph: &Graph) -> u128 {
        let all = self.can_try_all(Rigour::Build).then(|| binomial(self.n, self.k));
        let (losses, samples) = self.sample(graph);
        losses.solves(graph) + all.unwrap_or(samples as u128)
    }

    fn verify(&self, trials: &mut Trials<'_>, rigour: Rigour) -> Result<Verified, Problem> {
        let (losses, samples) = self.sample(trials.graph());
        let Verified { method, detail } = losses.verify(trials, rigour)?;
        if self.can_try_all(rigour) {
            let count = self.information_sets().try_fold(0, |count, letters| {
                self.try_neighbourhood(trials, &letters).map(|()| count + 1)
            })?;
            let detail = format!("{detail}, and {}", all(count, "neighbourhood"));
            return Ok(Verified { method, detail });
        }
        let mut random = Random::default();
        for _ in 0..samples {
            self.try_neighbourhood(trials, &self.random_information_set(&mut random))?;
        }
        let count = match self.generator {
            None => figure(binomial(self.n, self.k)),
            Some(_) => "its".into(),
        };
        let detail = format!("{detail}, and {samples} of {count} neighbourhoods");
        Ok(Verified { method: Method::Sampled, detail })
    }
}

/// How many of a vertex's letters are among some, given ascending.
fn shared(vertex: &[usize], letters: &[usize]) -> usize {
    vertex.iter().filter(|letter| letters.binary_search(letter).is_ok()).count()
}
