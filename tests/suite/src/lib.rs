//! Tests of shardkiln's crates together. They are modules of one binary, which links only once.

#[cfg(test)]
mod backends;
#[cfg(test)]
mod builds;
#[cfg(test)]
mod catalogue;
#[cfg(test)]
mod compatibility;
#[cfg(test)]
mod damage;
#[cfg(test)]
mod lengths;
#[cfg(test)]
mod losses;
#[cfg(doctest)]
mod manual;
#[cfg(test)]
mod memory;
#[cfg(test)]
mod packets;
#[cfg(test)]
mod partial_sums;
#[cfg(test)]
mod reference;
#[cfg(test)]
mod refusals;
#[cfg(test)]
mod repairs;
#[cfg(test)]
mod stripes;
#[cfg(test)]
mod support;
#[cfg(test)]
mod threads;
#[cfg(test)]
mod updates;
