//! No argument makes the library panic, so this tests the guard by itself. The other tests are in
//! C and C++, and `.ci/c` runs them.

#[path = "../src/status.rs"]
#[expect(dead_code, reason = "the rest of the library is not here")]
mod status;

use std::ffi::CStr;
use std::panic::panic_any;

use status::{Status, guard, shardkiln_last_error};

#[test]
fn a_panic_becomes_a_status_and_a_message() {
    // SAFETY: the message is a C string, and is copied before the next failure.
    let last_error = || unsafe { CStr::from_ptr(shardkiln_last_error()) }.to_owned();
    assert_eq!(guard(|| panic!("plain")), Status::Internal);
    assert_eq!(last_error(), c"a bug in shardkiln: plain");
    assert_eq!(guard(|| panic_any(String::from("a\0b"))), Status::Internal);
    assert_eq!(last_error(), c"a bug in shardkiln: a b");
}
