//! Sycamore. Its memo that compares values is `create_selector`, not `create_memo`.

use std::collections::HashMap;
use std::hint::black_box;

use sycamore_reactive::{RootHandle, create_effect, create_root, create_selector, create_signal};

use crate::Workload;
use crate::probe::{Audience, Probe};
use crate::work::{MEMOS, ROWS, WATCHED, assert_edits_seen, diamond_sum, watched_key};

struct Disposing(RootHandle);

impl Drop for Disposing {
    fn drop(&mut self) {
        self.0.dispose();
    }
}

fn in_root(build: impl FnOnce() -> Workload) -> Workload {
    let root = create_root(|| ());
    root.run_in(build).within(Disposing(root))
}

pub(super) fn write() -> Workload {
    in_root(|| {
        Workload::new(
            create_signal(0),
            |count, _| count.update(|n| *n += 1),
            |count, ops| assert_eq!(count.get_untracked(), ops),
        )
    })
}

pub(super) fn notify(bystanders: u64) -> Workload {
    let audience = Audience::new(bystanders);
    let observed = |probe: &'static Probe| {
        let count = create_signal(0);
        let doubled = create_selector(move || count.get() * 2);
        create_effect(move || _ = probe.see(doubled.get()));
        count
    };
    in_root(|| {
        (0..bystanders).for_each(|_| _ = observed(audience.disturbed));
        Workload::new(
            observed(audience.told),
            |count, _| count.update(|n| *n += 1),
            move |_, ops| audience.assert_heard(ops),
        )
    })
}

pub(super) fn cached_read() -> Workload {
    in_root(|| {
        let (count, computed) = (create_signal(1), Probe::new());
        Workload::new(
            create_selector(move || computed.see(count.get() * 2)),
            |doubled, _| _ = black_box(doubled.get_untracked()),
            |_, _| computed.assert_saw(1, 2),
        )
    })
}

/// It has no keyed store, so each row is a signal.
pub(super) fn edit_row() -> Workload {
    in_root(|| {
        let rows: HashMap<_, _> = (0..ROWS).map(|key| (key, create_signal(0))).collect();
        let told = Probe::new();
        for row in (0..WATCHED).map(|n| rows[&watched_key(n, ROWS)]) {
            create_effect(move || _ = told.see(row.get()));
        }
        Workload::new(
            rows,
            |rows, op| rows[&watched_key(op, ROWS)].update(|value| *value += 1),
            |_, ops| assert_edits_seen(told, ops),
        )
    })
}

pub(super) fn chain() -> Workload {
    in_root(|| {
        let (source, computed) = (create_signal(0), Probe::new());
        let end = (0..MEMOS)
            .fold(*source, |previous, _| create_selector(move || computed.see(previous.get() + 1)));
        Workload::new(
            end,
            move |end, op| {
                source.set(op);
                assert_eq!(end.get_untracked(), op + MEMOS);
            },
            |_, ops| assert_eq!(computed.calls(), (ops + 1) * MEMOS),
        )
    })
}

pub(super) fn diamond() -> Workload {
    in_root(|| {
        let (source, computed) = (create_signal(0), Probe::new());
        let branch = |n| create_selector(move || computed.see(source.get() + n));
        let branches: Vec<_> = (0..MEMOS).map(branch).collect();
        Workload::new(
            create_selector(move || computed.see(branches.iter().map(|b| b.get()).sum())),
            move |sum, op| {
                source.set(op);
                assert_eq!(sum.get_untracked(), diamond_sum(op));
            },
            |_, ops| assert_eq!(computed.calls(), (ops + 1) * (MEMOS + 1)),
        )
    })
}
