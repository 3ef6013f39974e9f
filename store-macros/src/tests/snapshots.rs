//! Each `snapshots/*.rs` expands to the `.expanded` file beside it.

use std::{env, fs};

use super::{Invocation, invocations, samples};

#[test]
fn expansions_are_as_recorded() {
    for sample in samples() {
        let expand = |Invocation { attribute, options, item }| attribute(options, item);
        let expanded = invocations(&sample).into_iter().map(expand).collect();
        let expanded = prettyplease::unparse(&syn::parse2(expanded).unwrap());
        let snapshot = sample.with_extension("expanded");
        if env::var_os("SNAPSHOTS").is_some_and(|mode| mode == "overwrite") {
            fs::write(&snapshot, &expanded).unwrap();
        }
        assert!(
            fs::read_to_string(&snapshot).unwrap().lines().eq(expanded.lines()),
            "{} differs; run with SNAPSHOTS=overwrite and review the diff",
            snapshot.display()
        );
    }
}
