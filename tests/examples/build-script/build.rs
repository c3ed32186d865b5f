//! Verifies and compiles every spec in `specs/`.

fn main() -> Result<(), shardkiln_codegen::Error> {
    shardkiln_codegen::compile("specs")
}
