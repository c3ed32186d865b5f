fn main() -> Result<(), shardkiln_codegen::Error> {
    shardkiln_codegen::compile("specs")
}
