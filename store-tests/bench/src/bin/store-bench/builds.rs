//! The rows about compiling, with their targets.

use std::collections::HashSet;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;
use tempfile::TempDir;

use crate::generated;
use crate::process::{Output, output_of};
use crate::table::{LINEAR, Line, Target, Unit, duration};
use crate::timing::median;

const BENCH: &str = env!("CARGO_MANIFEST_DIR");
const LEPTOS: &str = "reactive_graph = \"0.2\"\nreactive_stores = \"0.4\"";
const CHECKS: usize = 3;

pub fn cold() -> Result<Vec<Line>> {
    let (our_time, our_crates) = Package::new(&store_core())?.build()?;
    let (their_time, their_crates) = Package::new(LEPTOS)?.build()?;
    let line = |work, ratio| Line::new(work, ratio, Unit::Times, Target::Under(1.0));
    Ok(vec![
        line("Cold debug build: CPU time", our_time / their_time)
            .comparing(duration(our_time), format!("Leptos: {}", duration(their_time))),
        line("Cold debug build: crates", our_crates as f64 / their_crates as f64)
            .comparing(our_crates.to_string(), format!("Leptos: {their_crates}")),
    ])
}

pub fn generated() -> Result<Vec<Line>> {
    let package = Package::new(&store_core())?;
    // The first check also builds the dependencies.
    let check = |states| package.check(&generated::library(states, 10), None);
    check(1)?;
    let round = |_| Ok((check(5)?, check(50)?));
    let rounds = (0..CHECKS).map(round).collect::<Result<Vec<_>>>()?;
    let middle = |figure: fn(&Passes, &Passes) -> f64| {
        median(rounds.iter().map(|(small, large)| figure(small, large)))
    };
    let growth = middle(|small, large| large.total / small.total);
    let share = middle(|_, large| large.expansion / large.total);
    let small = duration(middle(|small, _| small.total));
    let large = duration(middle(|_, large| large.total));
    let expansion = duration(middle(|_, large| large.expansion));
    Ok(vec![
        Line::new("Checking 50 states, 500 actions, 500 selectors", growth, Unit::Times, LINEAR)
            .comparing(large.clone(), format!("a tenth: {small}")),
        Line::new("Expanding their macros", share, Unit::Times, Target::Under(0.2))
            .comparing(expansion, format!("the check: {large}")),
        one_block(&package)?,
    ])
}

fn one_block(package: &Package) -> Result<Line> {
    let library = generated::library(1, 500);
    let round = |_| {
        let cache = tempfile::tempdir()?;
        let first = package.check(&library, Some(cache.path()))?;
        Ok((first.total, package.check(&generated::edited(&library), Some(cache.path()))?.total))
    };
    let rounds = (0..CHECKS).map(round).collect::<Result<Vec<_>>>()?;
    let ratio = median(rounds.iter().map(|(first, again)| again / first));
    let first = duration(median(rounds.iter().map(|round| round.0)));
    let again = duration(median(rounds.iter().map(|round| round.1)));
    let work = "Checking one block of 500 actions and 500 selectors after an edit";
    Ok(Line::new(work, ratio, Unit::Times, Target::AtMost(1.0))
        .comparing(again, format!("from scratch: {first}")))
}

fn store_core() -> String {
    format!("store-core = {{ path = {:?} }}", Path::new(BENCH).join("../../store-core"))
}

/// Nanoseconds, as the compiler reports them.
struct Passes {
    total: f64,
    expansion: f64,
}

/// A user's library in a temporary folder, with nothing built yet.
struct Package(TempDir);

impl Package {
    fn new(dependencies: &str) -> Result<Self> {
        let package = Self(tempfile::tempdir()?);
        let header = "[package]\nname = \"app\"\nedition = \"2024\"\n[lib]\npath = \"lib.rs\"";
        package.write(
            "Cargo.toml",
            &format!("{header}\n[workspace]\n[dependencies]\n{dependencies}"),
        )?;
        package.write("lib.rs", "")?;
        // The versions are those that the other rows measure.
        std::fs::copy(Path::new(BENCH).join("Cargo.lock"), package.0.path().join("Cargo.lock"))?;
        output_of(&mut package.cargo("fetch"))?;
        Ok(package)
    }

    fn write(&self, file: &str, text: &str) -> Result<()> {
        Ok(std::fs::write(self.0.path().join(file), text)?)
    }

    fn cargo(&self, subcommand: &str) -> Command {
        let mut cargo = Command::new("cargo");
        cargo.arg(subcommand).current_dir(self.0.path());
        // An empty wrapper turns off any compiler cache.
        cargo.env("CARGO_TARGET_DIR", self.0.path().join("target")).env("RUSTC_WRAPPER", "");
        // Cargo builds only path dependencies incrementally, which ours is here and a user's is not.
        cargo.env("CARGO_INCREMENTAL", "0");
        cargo
    }

    /// The CPU time of a debug build, and the number of packages that it depends on.
    fn build(&self) -> Result<(f64, usize)> {
        let Output { stdout, cpu_nanoseconds, .. } =
            output_of(self.cargo("build").arg("--message-format=json-render-diagnostics"))?;
        let messages =
            stdout.lines().map(serde_json::from_str).collect::<Result<Vec<Value>, _>>()?;
        let packages: HashSet<_> =
            messages.iter().filter_map(|m| m["package_id"].as_str()).collect();
        Ok((cpu_nanoseconds, packages.len() - 1))
    }

    /// Checks the library, incrementally if there is a `cache`.
    fn check(&self, library: &str, cache: Option<&Path>) -> Result<Passes> {
        self.write("lib.rs", library)?;
        let mut check = self.cargo("rustc");
        check.args(["--profile=check", "--", "-Ztime-passes", "-Ztime-passes-format=json"]);
        check.args(cache.map(|cache| format!("-Cincremental={}", cache.display())));
        // Allows the unstable flag for this crate only, so that no dependency builds differently.
        check.env("RUSTC_BOOTSTRAP", "app");
        let report = output_of(&mut check)?.stderr;
        let time_of = |pass: &str| {
            let lines = report.lines().filter_map(|line| line.strip_prefix("time: "));
            let mut passes = lines.filter_map(|json| serde_json::from_str::<Value>(json).ok());
            let seconds = passes.find(|p| p["pass"] == pass).and_then(|p| p["time"].as_f64());
            Ok::<_, anyhow::Error>(
                seconds.with_context(|| format!("rustc did not time `{pass}`"))? * 1e9,
            )
        };
        Ok(Passes { total: time_of("total")?, expansion: time_of("macro_expand_crate")? })
    }
}
