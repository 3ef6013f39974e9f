//! The table, and the verdict on each of its lines.

use std::fmt;

pub const HEADER: &str = "\
| Work | Ours | Compared with | Result | Target | Met | Peers: their time ÷ ours |
|---|---|---|---|---|---|---|";

/// Linear growth gives 10 for ten times the size, and quadratic growth 100. The margin is for
/// noise.
pub const LINEAR: Target = Target::AtMost(15.0);

#[derive(Clone, Copy, Debug)]
pub enum Target {
    AtMost(f64),
    AtLeast(f64),
    Under(f64),
    Over(f64),
}

#[derive(Clone, Copy, Debug)]
pub enum Unit {
    Times,
    Faster,
    Bytes,
    Count,
}

/// One figure and its target.
#[derive(Debug)]
pub struct Line {
    work: String,
    ours: String,
    reference: String,
    result: f64,
    unit: Unit,
    target: Target,
    peers: Vec<(&'static str, f64)>,
}

impl Line {
    pub fn new(work: impl Into<String>, result: f64, unit: Unit, target: Target) -> Self {
        let (ours, reference) = Default::default();
        Self { work: work.into(), ours, reference, result, unit, target, peers: Vec::new() }
    }

    /// The two measurements of which the result is the ratio.
    pub fn comparing(self, ours: String, reference: String) -> Self {
        Self { ours, reference, ..self }
    }

    pub fn beside(self, peers: Vec<(&'static str, f64)>) -> Self {
        Self { peers, ..self }
    }

    pub fn met(&self) -> bool {
        match self.target {
            Target::AtMost(limit) => self.result <= limit,
            Target::AtLeast(limit) => self.result >= limit,
            Target::Under(limit) => self.result < limit,
            Target::Over(limit) => self.result > limit,
        }
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { work, ours, reference, .. } = self;
        let (result, unit) = match self.unit {
            Unit::Times => (rounded(self.result), "×"),
            Unit::Faster => (rounded(self.result), "× faster"),
            Unit::Bytes => (format!("{:.0}", self.result), " B"),
            Unit::Count => (self.result.to_string(), ""),
        };
        let (relation, limit) = match self.target {
            Target::AtMost(limit) => ("≤", limit),
            Target::AtLeast(limit) => ("≥", limit),
            Target::Under(limit) => ("<", limit),
            Target::Over(limit) => (">", limit),
        };
        let met = if self.met() { "yes" } else { "**no**" };
        let peer = |&(name, ratio): &(&str, f64)| {
            let emphasis = if ratio < 1.0 { "**" } else { "" };
            format!("{emphasis}{name} {}{emphasis}", rounded(ratio))
        };
        let peers = self.peers.iter().map(peer).collect::<Vec<_>>().join(", ");
        write!(f, "| {work} | {ours} | {reference} | {result}{unit} ")?;
        write!(f, "| {relation} {limit}{unit} | {met} | {peers} |")
    }
}

pub fn duration(nanoseconds: f64) -> String {
    let units = [(1e9, "s"), (1e6, "ms"), (1e3, "µs")];
    let (scale, unit) = units.into_iter().find(|unit| nanoseconds >= unit.0).unwrap_or((1.0, "ns"));
    format!("{} {unit}", rounded(nanoseconds / scale))
}

fn rounded(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}
