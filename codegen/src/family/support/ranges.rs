//! Refusals of parameters that are out of range.

use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::limits;

/// Refuses a parameter below its least value.
pub(crate) fn at_least(field: &'static str, value: usize, least: usize) -> Result<(), Problem> {
    if value >= least {
        return Ok(());
    }
    let cause = format!("`{field}` is {value}, but must be at least {least}");
    Err(Problem::new(field, cause, format!("write `{field}: {least}` or more")))
}

/// Refuses a parameter that is not less than another, which must be positive.
pub(crate) fn below(
    field: &'static str,
    value: usize,
    other: &str,
    bound: usize,
) -> Result<(), Problem> {
    if value < bound {
        return Ok(());
    }
    let cause = format!("`{field}` is {value}, but must be less than `{other}`, which is {bound}");
    Err(Problem::new(field, cause, format!("write `{field}: {}` or less", bound - 1)))
}

/// Refuses a stripe that is too wide, and names the most data shards that fit beside its parity.
pub(crate) fn check_width(k: usize, parity: u128, limit: u128) -> Result<(), Problem> {
    let remedy = match limit.saturating_sub(parity) {
        0 => "use fewer parity shards".into(),
        most => format!("write `k: {most}` or less"),
    };
    limits::check(k as u128 + parity, limit, "k", "shards", &remedy)
}

/// Refuses a number of helpers that no repair of `n` shards, any `k` of which give the data, has.
pub(crate) fn check_helpers(n: usize, k: usize, d: usize) -> Result<(), Problem> {
    if (k..n).contains(&d) {
        return Ok(());
    }
    let helpers = counted(d, "helper");
    let cause = format!("a repair cannot have {helpers} when k is {k} and there are {n} shards");
    Err(Problem::new("d", cause, format!("choose `d` from {k} to {}", n - 1)))
}
