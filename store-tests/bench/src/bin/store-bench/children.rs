//! The row about child stores, with its targets.

use anyhow::Result;
use store_bench::ours;

use crate::table::Target::AtMost;
use crate::table::{LINEAR, Line, Unit};
use crate::{memory, scaling, timing};

pub fn costs() -> Result<Vec<Line>> {
    let mut lines = Vec::new();
    for (kind, work) in [("write", "W1"), ("notify", "W2"), ("awaited", "W5")] {
        let names =
            [format!("root-{kind}"), format!("child-{kind}"), format!("child-{kind}-crowd")];
        let times = timing::in_turns(&names, |name| timing::sample(name, ours::named(name)?()))?;
        for (child, place) in
            times[1..].iter().zip(["in a child", "in a child with 10,000 siblings"])
        {
            let line = Line::new(
                format!("{work} {place}"),
                child.over(&times[0]),
                Unit::Times,
                AtMost(1.2),
            );
            lines.push(line.comparing(child.shown(), format!("in a root: {}", times[0].shown())));
        }
    }
    let each = memory::heap("held", "children", 10_000)? / 10_000.0;
    lines.extend([
        scaling::case("children-scale", 1_000, "Opening n children, then closing them", LINEAR)?,
        Line::new("Memory per named child with one small state", each, Unit::Bytes, AtMost(2048.0)),
        memory::flat("a million children opened and closed", "children-cycle", 1_000_000)?,
    ]);
    Ok(lines)
}
