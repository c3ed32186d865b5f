//! The widest Clay codes, and the help for those that are wider still.

#[path = "common/stripe.rs"]
mod stripe;

use itertools::Itertools;
use shardkiln_codegen::Code;
use shardkiln_runtime::Loss;
use stripe::{encoded, rebuilds, traffic};

#[test]
fn stripes_of_24_shards_repair_at_the_cut_set_bound() {
    for (k, m, sub_chunks) in [(17, 4, 4096), (20, 4, 4096), (21, 3, 6561), (22, 2, 4096)] {
        let codec = Code::parse("wide", &format!("Clay(k: {k}, m: {m})")).unwrap().codec();
        assert_eq!(codec.sub_chunks(), sub_chunks);
        assert_eq!(traffic(&codec, &Loss::shards(&[3])), (k + m - 1) * sub_chunks / m);
        let stripe = encoded(&codec, sub_chunks);
        assert!(rebuilds(&codec, &stripe, &[3]));
        assert!(rebuilds(&codec, &stripe, &(0..m).map(|nth| 6 * nth).collect_vec()));
    }
}

#[test]
fn a_refusal_names_the_nearest_sizes_that_load() {
    let others = "use `Less`, `Lrc` or `Cascade`, which need far fewer sub-chunks";
    for (size, nearest) in [
        ("k: 21, m: 4", &[("d: 22", 8192), ("k: 20, d: 23", 4096)][..]),
        ("k: 40, m: 2", &[("k: 24, d: 25", 8192)]),
        ("k: 20, m: 10, d: 22", &[("d: 25", 7776), ("k: 14, d: 16", 6561)]),
        ("k: 1, m: 300, d: 2", &[]),
    ] {
        let message = Code::parse("wide", &format!("Clay({size})")).unwrap_err().to_string();
        let sizes =
            nearest.iter().map(|(it, count)| format!("`{it}`, which has {count} sub-chunks"));
        let help = match nearest {
            [] => format!("help: {others}"),
            _ => format!("help: write {}; or {others}", sizes.format(", or ")),
        };
        assert!(message.ends_with(&help), "{message}");
    }
    for size in ["k: 21, m: 4, d: 22", "k: 20, m: 10, d: 25"] {
        Code::parse("nearest", &format!("Clay({size})")).unwrap();
    }
}
