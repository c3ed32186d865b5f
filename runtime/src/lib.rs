//! Runs the erasure codes that shardkiln compiles.
