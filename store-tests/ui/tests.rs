//! Each file in these folders makes one mistake, and its `.stderr` holds the error that it gets.
//!
//! After changing a message, or runtime code that an error quotes, record them again with
//! `TRYBUILD=overwrite cargo test -p store-ui-tests`, and once more with `--no-default-features`.

use std::fs;
use std::path::PathBuf;

const OUR_WORDING: [&str; 7] =
    ["handlers", "names", "options", "persist", "queries", "secrets", "selectors"];
/// To an error on the attribute itself, the compiler adds a note of its own.
const COMPILER_WORDING: [&str; 3] = ["placement", "syntax", "types"];
const WITHOUT_SERDE: &str = "without_serde";
const ON_RECORDED_COMPILER: bool = rustversion::cfg!(stable(1.95));

#[test]
fn mistakes_give_the_recorded_errors() {
    let folders: Vec<_> = if cfg!(feature = "serde") {
        let gated = COMPILER_WORDING.into_iter().filter(|_| ON_RECORDED_COMPILER);
        OUR_WORDING.into_iter().chain(gated).collect()
    } else {
        ON_RECORDED_COMPILER.then_some(WITHOUT_SERDE).into_iter().collect()
    };
    let cases = trybuild::TestCases::new();
    for folder in folders {
        cases.compile_fail(format!("{folder}/*.rs"));
    }
}

fn recorded(folders: &[&str]) -> Vec<(PathBuf, String)> {
    let files = folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let cases = files.map(|file| file.unwrap().path().with_extension("stderr"));
    cases.map(|case| (case.clone(), fs::read_to_string(case).unwrap())).collect()
}

#[test]
fn no_mistake_cascades() {
    for (case, output) in
        recorded(&[&OUR_WORDING[..], &COMPILER_WORDING, &[WITHOUT_SERDE]].concat())
    {
        let headlines =
            output.lines().filter(|line| line.starts_with("error") || line.starts_with("warning"));
        assert_eq!(headlines.count(), 1, "{}", case.display());
    }
}

#[test]
fn what_runs_on_any_compiler_has_none_of_its_wording() {
    for (case, output) in recorded(&OUR_WORDING) {
        let is_the_compilers = |line: &str| {
            let line = line.trim_start_matches([' ', '=']);
            ["error[", "help:", "note:"].iter().any(|start| line.starts_with(start))
        };
        let found = output.lines().find(|line| is_the_compilers(line));
        assert_eq!(found, None, "{} belongs in one of {COMPILER_WORDING:?}", case.display());
    }
}
