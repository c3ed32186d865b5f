//! Shows in review what an edit to a spec, or an upgrade of shardkiln, does to the kernels.

use shardkiln_codegen::{Code, Error};

#[test]
fn hot() -> Result<(), Error> {
    insta::assert_snapshot!(Code::read("specs/hot.ron")?.schedules());
    Ok(())
}
