//! Replays traces recorded from NGXS. `README.md` beside this file has the format.

mod compare;
mod driver;
mod handler;
mod scenario;
mod wiring;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use scenario::{File, Scenario, Schedule, Segment};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

/// Where we differ from a recorded trace on purpose.
#[derive(Deserialize)]
struct Departure {
    /// For each segment, the fields that replace the recorded ones.
    trace: Vec<Map<String, Value>>,
}

impl Departure {
    fn apply(&self, recorded: &[Segment]) -> Vec<Segment> {
        assert_eq!(self.trace.len(), recorded.len(), "a departure covers every segment");
        let patch = |(segment, fields): (&Segment, &Map<String, Value>)| {
            let mut json = serde_json::to_value(segment).unwrap();
            json.as_object_mut().unwrap().extend(fields.clone());
            serde_json::from_value(json).unwrap()
        };
        recorded.iter().zip(&self.trace).map(patch).collect()
    }
}

fn load<T: DeserializeOwned>(path: &Path) -> T {
    let text = std::fs::read_to_string(path).unwrap_or_else(|e| panic!("{}: {e}", path.display()));
    serde_json::from_str(&text).unwrap_or_else(|e| panic!("{}: {e}", path.display()))
}

fn bundled(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance/traces").join(name)
}

fn departs(scenario: &Scenario) -> bool {
    scenario.warts.iter().any(|wart| wart != "orphan")
}

/// The differences, and whether there was a trace to compare with.
fn check(scenario: &Scenario, departure: Option<&Departure>) -> (Vec<String>, bool) {
    let ours = driver::play(scenario);
    let mut differences = compare::life_cycle(&ours);
    let expected = match departure {
        Some(departure) => departure.apply(&scenario.trace),
        None if departs(scenario) || scenario.needs.core == Schedule::Js => {
            return (differences, false);
        }
        None => scenario.trace.clone(),
    };
    differences.extend(compare::core(&ours, &expected));
    if scenario.needs.selectors != Schedule::Js {
        differences.extend(compare::selectors(&ours, &expected));
    }
    (differences, true)
}

/// Returns how many scenarios were compared in full.
fn replay(scenarios: &[Scenario], departures: &BTreeMap<String, Departure>) -> usize {
    assert!(!scenarios.is_empty(), "there are no scenarios to replay");
    let (mut failures, mut compared) = (Vec::new(), 0);
    for scenario in scenarios {
        let (differences, in_full) = check(scenario, departures.get(&scenario.name));
        failures.extend(differences.iter().map(|text| format!("{}: {text}", scenario.name)));
        compared += usize::from(in_full);
    }
    assert!(failures.is_empty(), "mismatches:\n{}", failures.join("\n"));
    println!("{compared} of {} compared in full, the rest for the life cycle", scenarios.len());
    compared
}

#[test]
fn the_traces_of_ngxs_match() {
    if let Some(path) = std::env::var_os("NGXS_SCENARIOS") {
        // Cargo runs tests in the package's folder, not the one that it was called from.
        let bases = [std::env::var_os("PWD").unwrap_or_default(), "..".into(), ".".into()];
        let found = bases.iter().map(|base| Path::new(base).join(&path)).find(|path| path.exists());
        replay(&load::<File>(&found.unwrap_or(path.into())).scenarios, &BTreeMap::new());
        return;
    }
    let files = ["scenarios.json", "random.json"].map(|name| load::<File>(&bundled(name)));
    let scenarios: Vec<_> = files.into_iter().flat_map(|file| file.scenarios).collect();
    let departures: BTreeMap<String, Departure> = load(&bundled("departures.json"));
    let compared = replay(&scenarios, &departures);
    for scenario in &scenarios {
        assert_eq!(departures.contains_key(&scenario.name), departs(scenario), "{}", scenario.name);
    }
    assert_eq!((compared, scenarios.len()), (209, 212));
}

#[test]
fn a_trace_that_differs_is_noticed() {
    let mut scenario = load::<File>(&bundled("scenarios.json")).scenarios.remove(0);
    scenario.trace[0].state.values_mut().for_each(|data| data.n += 1);
    let (differences, _) = check(&scenario, None);
    store_tests::assert_mentions!(differences.concat(), "segment 0, state");
}
