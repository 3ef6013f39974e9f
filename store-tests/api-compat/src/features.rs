//! Compares the cargo features of two manifests.

use std::collections::BTreeSet;

pub fn breaks(released: &str, today: &str) -> Vec<String> {
    promises(released).difference(&promises(today)).map(|lost| format!("gone: {lost}")).collect()
}

/// Each feature, and each of our other features that it turns on.
fn promises(manifest: &str) -> BTreeSet<String> {
    let lines = manifest.lines().skip_while(|line| *line != "[features]").skip(1);
    let lines = lines.take_while(|line| !line.starts_with('['));
    let table: String = lines.filter_map(|line| line.split('#').next()).collect();

    let mut promises = BTreeSet::new();
    for (name, list) in table.split(']').filter_map(|entry| entry.split_once('=')) {
        let name = name.trim();
        // These are for our own tests.
        if name.starts_with('_') {
            continue;
        }
        promises.insert(format!("the feature `{name}`"));
        for other in list.split('"').skip(1).step_by(2).filter(|on| !on.contains([':', '/'])) {
            promises.insert(format!("the feature `{name}` turning on `{other}`"));
        }
    }
    promises
}

#[cfg(test)]
mod tests {
    use super::breaks;

    const RELEASED: &str = "[features]\n_own = []\na = [\"dep:x\"]\nb = [\"a\", \"x/y\"]\n[lints]";

    #[test]
    fn dependencies_and_layout_may_change() {
        let today = "[features]\n# Why.\nb = [\n  \"a\",\n]\na = []\nnew = []";
        assert_eq!(breaks(RELEASED, today), [""; 0]);
    }

    #[test]
    fn a_feature_stays_with_those_it_turns_on() {
        assert_eq!(
            breaks(RELEASED, "[features]\nb = []\n[dependencies]\na = []"),
            ["gone: the feature `a`", "gone: the feature `b` turning on `a`"]
        );
    }
}
