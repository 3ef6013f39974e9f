//! Comparing our trace with a recorded one. Each function returns the differences.

use std::collections::BTreeMap;
use std::fmt::Debug;

use crate::scenario::Segment;

fn by_action<'a>(
    events: impl IntoIterator<Item = &'a (String, String)>,
) -> BTreeMap<&'a str, Vec<&'a str>> {
    let mut grouped = BTreeMap::<_, Vec<_>>::new();
    for (id, status) in events.into_iter().filter(|(id, _)| !id.starts_with("@@")) {
        grouped.entry(id.as_str()).or_default().push(status.as_str());
    }
    grouped
}

fn sorted<T: Ord + Clone>(items: &[T]) -> Vec<T> {
    let mut items = items.to_vec();
    items.sort();
    items
}

fn latest(trace: &[Segment]) -> BTreeMap<&str, Option<&Option<i64>>> {
    let emitted = trace.iter().flat_map(|segment| &segment.emitted);
    emitted.map(|(id, values)| (id.as_str(), values.last())).collect()
}

fn differ<T: PartialEq + Debug>(what: &str, ours: T, expected: T) -> Option<String> {
    (ours != expected).then(|| format!("{what}: got {ours:?}, expected {expected:?}"))
}

pub fn core(ours: &[Segment], expected: &[Segment]) -> Vec<String> {
    let segments = ours.iter().zip(expected).enumerate().flat_map(|(index, (a, b))| {
        let differences = [
            differ("state", &a.state, &b.state),
            differ("snapshots", &a.snapshots, &b.snapshots),
            differ("reads", &a.reads, &b.reads),
            differ("outcomes", &a.outcomes, &b.outcomes),
            differ("events", by_action(&a.events), by_action(&b.events)),
            differ("unhandled", sorted(&a.unhandled), sorted(&b.unhandled)),
            differ("latest values", latest(&ours[..=index]), latest(&expected[..=index])),
        ];
        differences.into_iter().flatten().map(move |text| format!("segment {index}, {text}"))
    });
    differ("segments", ours.len(), expected.len()).into_iter().chain(segments).collect()
}

/// Our emissions are a subsequence of the expected ones, and we compute no more often.
pub fn selectors(ours: &[Segment], expected: &[Segment]) -> Vec<String> {
    let mut differences = Vec::new();
    for (index, (a, b)) in ours.iter().zip(expected).enumerate() {
        for (id, values) in &a.emitted {
            let mut allowed = b.emitted.get(id).into_iter().flatten();
            if !values.iter().all(|value| allowed.any(|candidate| candidate == value)) {
                let expected = b.emitted.get(id);
                differences
                    .push(format!("segment {index}, {id} got {values:?}, not of {expected:?}"));
            }
        }
        for (selector, &count) in &a.computed {
            let limit = b.computed.get(selector).copied().unwrap_or(0);
            if count > limit {
                differences
                    .push(format!("segment {index}, {selector:?} ran {count} times, not {limit}"));
            }
        }
    }
    differences
}

/// Every action is dispatched once, and then has at most one outcome: it may still be waiting.
pub fn life_cycle(ours: &[Segment]) -> Vec<String> {
    let is_orderly = |statuses: &[&str]| match statuses {
        ["dispatched"] => true,
        ["dispatched", outcome] => *outcome != "dispatched",
        _ => false,
    };
    (by_action(ours.iter().flat_map(|segment| &segment.events)).into_iter())
        .filter(|(_, statuses)| !is_orderly(statuses))
        .map(|(id, statuses)| format!("{id} went through {statuses:?}"))
        .collect()
}
