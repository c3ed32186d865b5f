//! The table, with a line for each comparison or cost.

use std::mem::discriminant;

use crate::target::{Outcome, Verdict};

/// Prints a row, under a heading if its columns differ from those of the `previous` one.
pub fn print(name: &str, outcome: &Outcome, previous: Option<&Outcome>) {
    let needs_heading = previous.map(discriminant) != Some(discriminant(outcome));
    match outcome {
        Outcome::Race { gb_per_s, comparisons, .. } => {
            if needs_heading {
                println!();
                race_line([
                    "row",
                    "against",
                    "ours GB/s",
                    "peer GB/s",
                    "ratio",
                    "must",
                    "aim",
                    "verdict",
                ]);
            }
            if comparisons.is_empty() {
                race_line([name, "-", &format!("{gb_per_s:.2}"), "-", "-", "-", "-", "-"]);
            }
            for comparison in comparisons {
                race_line([
                    name,
                    &comparison.peer,
                    &format!("{:.2}", comparison.ours_gb_per_s),
                    &format!("{:.2}", comparison.peer_gb_per_s),
                    &format!("{:.2}", comparison.ratio),
                    &limit(comparison.must),
                    &limit(comparison.aim),
                    comparison.verdict.map_or("-", Verdict::label),
                ]);
            }
        }
        Outcome::Costs { costs } => {
            if needs_heading {
                println!();
                cost_line(["row", "cost", "measured", "must", "unit", "verdict"]);
            }
            for cost in costs {
                let verdict = cost.verdict.map_or("-", Verdict::label);
                cost_line([
                    name,
                    cost.what,
                    &format!("{:.2}", cost.value),
                    &limit(cost.must),
                    cost.unit,
                    verdict,
                ]);
            }
        }
        Outcome::Skipped { reason } => println!("{name:<44} skipped: {reason}"),
    }
}

fn race_line([row, peer, ours, theirs, ratio, must, aim, verdict]: [&str; 8]) {
    println!("{row:<44} {peer:<21} {ours:>9} {theirs:>9} {ratio:>6} {must:>5} {aim:>5}  {verdict}");
}

fn cost_line([row, what, value, must, unit, verdict]: [&str; 6]) {
    println!("{row:<44} {what:<31} {value:>9} {must:>6} {unit:<11}  {verdict}");
}

fn limit(value: Option<f64>) -> String {
    value.map_or("-".to_owned(), |value| value.to_string())
}
