//! Making many nodes and freeing them.

use std::hint::black_box;
use std::time::Duration;

use super::parts::{count_run, expecting_runs, of_signal};
use super::{Graph, Signal};
use crate::clock::timed;

const NODES: i64 = 100_000;

fn heads(graph: &Graph) -> Vec<Signal> {
    (0..NODES).map(|n| graph.signal(n)).collect()
}

pub(super) fn signals(graph: &Graph) -> Duration {
    let make = || {
        let all = heads(graph);
        assert_eq!(all.last().map(|signal| signal.get()), Some(NODES - 1));
        all
    };
    timed(|| graph.make_and_free(make))
}

/// Each is on a signal of its own, made beforehand. Each is read, since sycamore computes eagerly.
pub(super) fn computeds(graph: &Graph) -> Duration {
    let heads = heads(graph);
    let one = |(head, n)| {
        let memo = of_signal(graph, head, 1);
        assert_eq!(memo.get(), n);
        memo
    };
    timed(|| graph.make_and_free(|| heads.iter().zip(1..).map(one).collect()))
}

pub(super) fn effects(graph: &Graph) -> Duration {
    let heads = heads(graph);
    let one = |head: &Signal| {
        let head = head.clone();
        graph.effect(move || {
            black_box(head.get());
            count_run();
        })
    };
    let make = || heads.iter().map(one).collect();
    let elapsed = expecting_runs(NODES, || timed(|| graph.make_and_free(make)));
    expecting_runs(0, || heads[0].set(-1));
    elapsed
}
