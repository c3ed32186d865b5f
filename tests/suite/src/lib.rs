//! Tests of shardkiln's crates together. They are modules of one binary, which links only once.

#[cfg(test)]
mod catalogue;
#[cfg(test)]
mod support;
