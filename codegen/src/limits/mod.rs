//! The sizes beyond which a spec is refused, and arithmetic that cannot overflow on the way there.
//!
//! Shard files carry their spec, and it is loaded again to read them. So no release may lower a
//! limit, or count more against one for the same spec.

pub(crate) mod tables;
pub(crate) mod workload;

use shardkiln_runtime::__private::{MAX_SHARD_SLICES, MAX_SHARDS, Packing};

use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::field::Field;
use crate::model::Blueprint;
use crate::spec::Spec;

/// The most sub-chunks in a stripe.
pub(crate) const MAX_STORED_SYMBOLS: u128 = 1 << 16;

/// The same for a coupled-layer code, whose solves are all small, and take time in step with its size.
pub(crate) const MAX_COUPLED_SYMBOLS: u128 = 1 << 18;

/// The most bytes in a spec.
pub(crate) const MAX_SPEC_BYTES: usize = 4 << 20;

/// The most coefficients in a code's checks, once lowered and counting each check apart.
pub(crate) const MAX_COEFFICIENTS: u128 = 1 << 25;

/// The most steps that reducing one check's lowered matrix may take.
const MAX_ELIMINATION: u128 = 1 << 32;

/// The most steps of elimination in all the solves that load a code.
pub(crate) const MAX_LOADING: u128 = 1 << 36;

/// The most steps that the solver really takes in those solves, joint ones included.
pub(crate) const MAX_SOLVING: u64 = 1 << 37;

/// The same for an arbitrary graph, whose solves no estimate bounds.
pub(crate) const MAX_ARBITRARY_SOLVING: u64 = 1 << 33;

/// The most steps in planning for a loss beyond an arbitrary graph's promise.
pub(crate) const MAX_ARBITRARY_PLANNING: u64 = 1 << 36;

/// The most steps in trying every loss, which is done only on request.
pub(crate) const MAX_EXHAUSTIVE_SOLVING: u64 = 1 << 48;

/// The most comparisons of symbols to find which checks lie within which.
const MAX_OVERLAP: u128 = 1 << 28;

/// The most steps of arithmetic in one stage of a construction, before it is lowered.
const MAX_CONSTRUCTION: u128 = 1 << 32;

/// The most bytes in the shortest shard of a code in packets.
const MAX_PACKED_GRANULE: u128 = 1 << 26;

/// The most losses that a spec may list for kernels.
pub(crate) const MAX_LISTED_LOSSES: usize = 4096;

/// Refuses a count of things, named in the plural, that is over its limit.
pub(crate) fn at_most(
    field: &'static str,
    things: &str,
    count: usize,
    limit: usize,
) -> Result<(), Problem> {
    if count <= limit {
        return Ok(());
    }
    let cause = format!("the spec has {count} {things}, and the limit is {limit}");
    Err(Problem::new(field, cause, format!("use fewer {things}")))
}

/// Refuses a spec that is too long, once its defaults are written in.
pub(crate) fn check_spec(spec: &Spec) -> Result<(), Problem> {
    check_canonical(spec.canonical().len())?;
    at_most("kernels", "listed losses", spec.kernels.listed().len(), MAX_LISTED_LOSSES)
}

/// The most steps in loading a code, and in one of its plans if that has a limit.
pub(crate) fn solving(blueprint: &Blueprint) -> (u64, Option<u64>) {
    match blueprint.is_arbitrary {
        true => (MAX_ARBITRARY_SOLVING, Some(MAX_ARBITRARY_PLANNING)),
        false => (MAX_SOLVING, None),
    }
}

/// Refuses a code whose canonical text, which shard files carry, could not be read back.
fn check_canonical(bytes: usize) -> Result<(), Problem> {
    if bytes <= MAX_SPEC_BYTES {
        return Ok(());
    }
    let cause =
        format!("written in full the spec has {bytes} bytes, and the limit is {MAX_SPEC_BYTES}");
    Err(Problem::new("code", cause, "use a smaller code"))
}

/// Refuses a code whose solves would take too long in all.
pub(crate) fn check_loading(steps: u128) -> Result<(), Problem> {
    let remedy = "use a smaller code, a narrower field, `layout: Bytes` or fewer listed `kernels`";
    check(steps, MAX_LOADING, "code", "steps of elimination to load", remedy)
}

/// Refuses checks that overlap too much to be indexed.
pub(crate) fn check_overlap(comparisons: u128) -> Result<(), Problem> {
    let remedy = "merge checks that have the same symbols";
    check(comparisons, MAX_OVERLAP, "code", "comparisons between overlapping checks", remedy)
}

/// Refuses a stage of a construction that needs too many multiplications in its field.
pub(crate) fn check_construction(field: Field, multiplications: u128) -> Result<(), Problem> {
    let steps = multiplications.saturating_mul(field.steps_to_multiply().into());
    let remedy = "use fewer parities or a narrower field";
    check(steps, MAX_CONSTRUCTION, "code", "steps in its construction", remedy)
}

/// Refuses a check that would take minutes to solve, given the size of its lowered matrix.
pub(crate) fn check_elimination(rows: usize, columns: usize) -> Result<(), Problem> {
    let steps = rows as u128 * columns as u128 * rows.min(columns) as u128;
    if steps <= MAX_ELIMINATION {
        return Ok(());
    }
    let cause = format!(
        "solving a check of {rows} equations in {columns} slices takes {steps} steps, and the \
         limit is {MAX_ELIMINATION}"
    );
    Err(Problem::new("code", cause, "use smaller checks, a narrower field or `layout: Bytes`"))
}

/// Refuses a stripe that is too large. Families call this before they allocate anything.
pub(crate) fn check_shape(shards: u128, sub_chunks: u128) -> Result<(), Problem> {
    check_shape_within(shards, sub_chunks, MAX_STORED_SYMBOLS)
}

/// The same, for a family with its own limit on stored symbols.
pub(crate) fn check_shape_within(
    shards: u128,
    sub_chunks: u128,
    limit: u128,
) -> Result<(), Problem> {
    if shards > MAX_SHARDS as u128 {
        let cause =
            format!("the code has {} shards, and the limit is {MAX_SHARDS}", figure(shards));
        return Err(Problem::new("code", cause, "use fewer shards"));
    }
    let stored = shards.saturating_mul(sub_chunks);
    if stored > limit {
        let (shards, sub_chunks) = (counted(shards, "shard"), figure(sub_chunks));
        let stored = figure(stored);
        let cause = format!(
            "the code has {shards} of {sub_chunks} sub-chunks, which is {stored} stored \
             symbols, and the limit is {limit}"
        );
        return Err(Problem::new("code", cause, "choose parameters that need fewer sub-chunks"));
    }
    Ok(())
}

/// Refuses shards that lowering would cut into more slices than the runtime takes.
pub(crate) fn check_granule(slices: usize) -> Result<(), Problem> {
    if slices <= MAX_SHARD_SLICES {
        return Ok(());
    }
    let cause = format!("each shard has {slices} slices, and the limit is {MAX_SHARD_SLICES}");
    Err(Problem::new("code", cause, "use fewer sub-chunks, a narrower field or `layout: Bytes`"))
}

/// Refuses a length of packet that kernels do not take.
pub(crate) fn check_packet(bytes: usize) -> Result<(), Problem> {
    let (least, most) = (Packing::MIN_PACKET, Packing::MAX_PACKET);
    if bytes.is_power_of_two() && (least..=most).contains(&bytes) {
        return Ok(());
    }
    let cause = format!(
        "a packet has {}, and must have a power of two from {least} to {most}",
        counted(bytes, "byte")
    );
    let nearest = bytes.clamp(least, most).next_power_of_two();
    Err(Problem::new("layout", cause, format!("write `layout: Packets({nearest})`")))
}

/// Refuses packets that would make the shortest shard too long.
pub(crate) fn check_packed_granule(sub_chunks: usize, block_len: usize) -> Result<(), Problem> {
    let (bytes, remedy) = (sub_chunks as u128 * block_len as u128, "use shorter packets");
    check(bytes, MAX_PACKED_GRANULE, "layout", "bytes in its shortest shard", remedy)
}

/// Refuses checks that hold too many coefficients.
pub(crate) fn check_coefficients(coefficients: u128) -> Result<(), Problem> {
    if coefficients <= MAX_COEFFICIENTS {
        return Ok(());
    }
    let coefficients = figure(coefficients);
    let cause = format!(
        "the code's checks have {coefficients} coefficients, and the limit is {MAX_COEFFICIENTS}"
    );
    Err(Problem::new("code", cause, "use a smaller code, a narrower field or `layout: Bytes`"))
}

/// Refuses a code that has more than `limit` of something, blaming a field of its spec.
pub(crate) fn check(
    count: u128,
    limit: u128,
    field: &'static str,
    what: &str,
    remedy: &str,
) -> Result<(), Problem> {
    if count <= limit {
        return Ok(());
    }
    let cause = format!("the code has {} {what}, and the limit is {limit}", figure(count));
    Err(Problem::new(field, cause, remedy))
}

/// Prints a figure from saturating arithmetic.
pub(crate) fn figure(value: u128) -> String {
    if value == u128::MAX { "more than 10^35".into() } else { value.to_string() }
}

/// `n` choose `k`, saturating.
pub(crate) fn binomial(n: usize, k: usize) -> u128 {
    let Some(rest) = n.checked_sub(k) else { return 0 };
    let step =
        |product: u128, i: usize| Some(product.checked_mul((n - i) as u128)? / (i as u128 + 1));
    (0..k.min(rest)).try_fold(1, step).unwrap_or(u128::MAX)
}

#[cfg(test)]
#[test]
fn binomials_are_exact_or_saturated() {
    assert_eq!([binomial(14, 4), binomial(3, 4), binomial(5, 0)], [1001, 0, 1]);
    assert_eq!(binomial(usize::MAX, usize::MAX / 2), u128::MAX);
}
