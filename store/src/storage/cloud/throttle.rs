//! A limit on requests under way that adapts as TCP's window does: it grows by one when a request
//! goes well, and halves when one fails.

use std::sync::Mutex;

use tokio::sync::Semaphore;

use crate::parallel::lock;

pub(super) struct Throttle {
    free: Semaphore,
    most: usize,
    state: Mutex<State>,
}

struct State {
    limit: usize,
    /// How many more permits exist than the limit allows. They are retired as they come back.
    excess: usize,
    cuts: u64,
}

/// Leave to make one request.
pub(super) struct Permit<'a> {
    throttle: &'a Throttle,
    cuts_before: u64,
}

impl Throttle {
    pub(super) const fn new(limit: usize, most: usize) -> Self {
        let state = Mutex::new(State { limit, excess: 0, cuts: 0 });
        Self { free: Semaphore::const_new(limit), most, state }
    }

    pub(super) async fn admit(&self) -> Permit<'_> {
        self.free.acquire().await.expect("the semaphore is never closed").forget();
        Permit { throttle: self, cuts_before: lock(&self.state).cuts }
    }

    fn release(&self, state: &mut State) {
        match state.excess {
            0 => self.free.add_permits(1),
            _ => state.excess -= 1,
        }
    }
}

impl Permit<'_> {
    pub(super) fn raise_limit(self) {
        let mut state = lock(&self.throttle.state);
        if state.limit < self.throttle.most {
            state.limit += 1;
            self.throttle.release(&mut state);
        }
    }

    /// Requests that were under way together fail for one reason, and so halve it once.
    pub(super) fn halve_limit(self) {
        let mut state = lock(&self.throttle.state);
        if state.cuts == self.cuts_before {
            let cut = state.limit / 2;
            state.limit -= cut;
            state.excess += cut - self.throttle.free.forget_permits(cut);
            state.cuts += 1;
        }
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        self.throttle.release(&mut lock(&self.throttle.state));
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    fn all_permits(throttle: &Throttle) -> Vec<Permit<'_>> {
        std::iter::from_fn(|| throttle.admit().now_or_never()).collect()
    }

    #[test]
    fn it_halves_once_a_round_down_to_one_and_grows_back_to_its_most() {
        let throttle = Throttle::new(8, 10);
        for limit in [8, 4, 2, 1, 1] {
            assert_eq!(all_permits(&throttle).into_iter().map(Permit::halve_limit).count(), limit);
        }
        for limit in [1, 2, 4, 8, 10, 10] {
            assert_eq!(all_permits(&throttle).into_iter().map(Permit::raise_limit).count(), limit);
        }
    }
}
