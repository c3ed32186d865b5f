//! Compiles the shapes that the catalogue lacks.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    shardkiln_codegen::compile("specs")?;
    Ok(())
}
