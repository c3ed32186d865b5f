//! Nouns that agree with their numbers.

use std::fmt::Display;

/// "1 shard", "2 shards", "1-3 shards": a count, or text that stands for one, and its noun.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {}", inflected(noun, count == "1"))
}

/// "shard 3", "shards 3, 5".
pub fn listed(noun: &str, items: impl IntoIterator<Item: Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    format!("{} {}", inflected(noun, items.len() == 1), items.join(", "))
}

/// "the only loss", "all 6 losses".
pub(crate) fn all(count: impl Display, noun: &str) -> String {
    match count.to_string().as_str() {
        "1" => format!("the only {noun}"),
        count => format!("all {}", counted(count, noun)),
    }
}

fn inflected(noun: &str, is_one: bool) -> String {
    let ending = match is_one {
        true => "",
        false if noun.ends_with('s') => "es",
        false => "s",
    };
    format!("{noun}{ending}")
}

#[cfg(test)]
#[test]
fn only_one_is_singular() {
    let stores = [0, 1, 2, 11].map(|count| counted(count, "store"));
    assert_eq!(stores, ["0 stores", "1 store", "2 stores", "11 stores"]);
    assert_eq!([listed("shard", [3]), listed("shard", [1, 5])], ["shard 3", "shards 1, 5"]);
    assert_eq!([all(1, "loss"), all(6, "loss")], ["the only loss", "all 6 losses"]);
}
