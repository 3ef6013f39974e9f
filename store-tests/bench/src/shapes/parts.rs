//! The nodes that the shapes are built from.

use std::hint::black_box;

use super::{Effect, Graph, Memo, Signal};
use crate::probe::Probe;

/// Sees each run of an effect. A static, so that no closure is larger for it.
static EFFECTS: Probe = Probe::unused();

pub(super) fn count_run() {
    EFFECTS.see(0);
}

/// Does `work`, in which effects must run `runs` times.
#[track_caller]
pub(super) fn expecting_runs<R>(runs: i64, work: impl FnOnce() -> R) -> R {
    let before = EFFECTS.calls();
    let result = work();
    assert_eq!((EFFECTS.calls() - before) as i64, runs);
    result
}

pub(super) fn of_signal(graph: &Graph, signal: &Signal, add: i64) -> Memo<i64> {
    let signal = signal.clone();
    graph.memo(move || signal.get() + add)
}

pub(super) fn of_memo(graph: &Graph, memo: &Memo<i64>, add: i64) -> Memo<i64> {
    let memo = memo.clone();
    graph.memo(move || memo.get() + add)
}

pub(super) fn watch(graph: &Graph, memo: &Memo<i64>) -> Effect {
    let memo = memo.clone();
    graph.effect(move || {
        black_box(memo.get());
        count_run();
    })
}
