//! The row about queries, with its targets.

use anyhow::Result;

use crate::memory;
use crate::table::Line;

pub fn costs() -> Result<Vec<Line>> {
    let mut lines = Vec::new();
    #[cfg(feature = "peers")]
    lines.extend(peers::race()?);
    lines.push(memory::flat("a million keys of a query", "query-keys", 1_000_000)?);
    Ok(lines)
}

#[cfg(feature = "peers")]
mod peers {
    use std::process::Command;

    use anyhow::Result;
    use store_bench::{Build, ours};

    use crate::process::output_of;
    use crate::table::{Line, Target, Unit};
    use crate::timing;

    const TANSTACK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tanstack");

    const WORK: [(&str, &str); 4] = [
        ("query-read", "reading fresh data"),
        ("query-await", "awaiting fresh data"),
        ("query-observe", "adding and dropping an observer"),
        ("query-refresh", "refreshing 1 of 10,000 observed entries"),
    ];

    pub(super) fn race() -> Result<Vec<Line>> {
        output_of(
            Command::new("npm").args(["install", "--no-audit", "--no-fund"]).current_dir(TANSTACK),
        )?;
        let mut lines = Vec::new();
        for (name, work) in WORK {
            let contenders =
                [Some(ours::named(name)?), Some(store_bench::peers::leptos_fetch(name)?), None];
            let measure = |build: &Option<Build>| match build {
                Some(build) => timing::sample(name, build()),
                None => on_node(name),
            };
            let times = timing::in_turns(&contenders, measure)?;
            for (peer, theirs) in ["leptos-fetch", "TanStack"].into_iter().zip(&times[1..]) {
                let line = Line::new(
                    format!("Query: {work}"),
                    theirs.over(&times[0]),
                    Unit::Faster,
                    Target::Over(1.0),
                );
                lines.push(line.comparing(times[0].shown(), format!("{peer}: {}", theirs.shown())));
            }
        }
        Ok(lines)
    }

    fn on_node(name: &str) -> Result<f64> {
        let mut node = Command::new("node");
        node.args(["time.mjs", name]).env("NODE_ENV", "production").current_dir(TANSTACK);
        Ok(output_of(&mut node)?.stdout.trim().parse()?)
    }
}
