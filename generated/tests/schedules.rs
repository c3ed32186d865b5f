//! A snapshot of every catalogue spec's schedules, whichever features are on.

use shardkiln_codegen::Code;

#[test]
fn schedules_match_their_snapshots() {
    for spec in shardkiln_specs::ALL {
        let schedules = Code::parse(spec.name, spec.text).unwrap().schedules();
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(spec.name, schedules);
        });
    }
}

#[test]
fn every_spec_has_a_feature() {
    for spec in shardkiln_specs::ALL {
        let feature = format!("{} = []", spec.name);
        assert!(
            include_str!("../Cargo.toml").lines().any(|line| line == feature),
            "add `{feature}`"
        );
    }
}
