//! The plans used most recently.

use alloc::vec::Vec;

use super::{loss::Loss, plan::Plan};
use crate::error::Error;
use crate::sync::Lock;

const MAX_PLANS: usize = 64;

/// The most operands and factors to keep. Each costs about 20 bytes.
const MAX_SIZE: usize = 1 << 20;

/// Newest first.
pub(crate) struct Cache(Lock<Vec<(Loss, Plan)>>);

impl Cache {
    pub(crate) const fn new() -> Self {
        Self(Lock::new(Vec::new()))
    }

    /// The plan for a loss. `make` runs unlocked, so that a slow plan delays no other thread.
    pub(crate) fn get_or_make(
        &self,
        loss: &Loss,
        make: impl FnOnce() -> Result<Plan, Error>,
    ) -> Result<Plan, Error> {
        if let Some(plan) = self.0.with(|plans| promote(plans, loss)) {
            return Ok(plan);
        }
        let plan = make()?;
        let entry = (loss.clone(), plan.clone());
        let evicted = self.0.with(|plans| {
            if promote(plans, loss).is_none() {
                plans.insert(0, entry);
            }
            let mut size = 0;
            let fitting = plans.iter().take(MAX_PLANS).take_while(|(_, plan)| {
                size += plan.size();
                size <= MAX_SIZE
            });
            let kept = fitting.count().max(1);
            plans.split_off(kept)
        });
        drop(evicted);
        Ok(plan)
    }
}

fn promote(plans: &mut [(Loss, Plan)], loss: &Loss) -> Option<Plan> {
    let at = plans.iter().position(|(cached, _)| cached == loss)?;
    plans[..=at].rotate_right(1);
    Some(plans[0].1.clone())
}
