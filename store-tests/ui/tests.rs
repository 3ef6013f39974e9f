//! Each file in these folders makes one mistake, and its `.stderr` holds the error that it gets.
//!
//! After changing a message, or runtime code that an error quotes, record them again with
//! `TRYBUILD=overwrite cargo test -p store-ui-tests`.

use std::fs;

const OUR_WORDING: [&str; 6] =
    ["handlers", "options", "persist", "placement", "secrets", "selectors"];
const COMPILER_WORDING: &str = "types";
const ON_RECORDED_COMPILER: bool = rustversion::cfg!(stable(1.95));

#[test]
fn mistakes_give_the_recorded_errors() {
    let cases = trybuild::TestCases::new();
    for folder in OUR_WORDING.into_iter().chain(ON_RECORDED_COMPILER.then_some(COMPILER_WORDING)) {
        cases.compile_fail(format!("{folder}/*.rs"));
    }
}

#[test]
fn no_mistake_cascades() {
    let folders = OUR_WORDING.into_iter().chain([COMPILER_WORDING]);
    for file in folders.flat_map(|folder| fs::read_dir(folder).unwrap()) {
        let case = file.unwrap().path().with_extension("stderr");
        let output = fs::read_to_string(&case).unwrap();
        let headlines =
            output.lines().filter(|line| line.starts_with("error") || line.starts_with("warning"));
        // The compiler says it again when it looks for the methods of that action's route.
        let expected = if case.ends_with("on_no_action.stderr") { 2 } else { 1 };
        assert_eq!(headlines.count(), expected, "{}", case.display());
    }
}
