//! The compiler's model of a code: a check graph over any field.

mod blueprint;

pub(crate) use blueprint::Blueprint;
