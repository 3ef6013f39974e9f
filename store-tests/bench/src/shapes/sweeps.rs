//! The small graphs, which are written many times. Each write is a batch, as in the original.

use std::hint::black_box;
use std::sync::Arc;
use std::time::Duration;

use super::parts::{count_run, expecting_runs, of_memo, of_signal, watch};
use super::{Graph, Memo, Signal};
use crate::clock::timed;

const PASSES: i64 = 100;

/// Times passes that write 0, 1, 2.. to `head`, which starts at -1, and read `end` after each.
fn sweep(
    graph: &Graph,
    (head, end): (&Signal, &Memo<i64>),
    writes: i64,
    runs_per_write: i64,
    expected: impl Fn(i64) -> i64,
) -> Duration {
    let passes = || {
        for _ in 0..PASSES {
            for n in 0..writes {
                graph.batch(|| head.set(n));
                assert_eq!(end.get(), expected(n));
            }
        }
    };
    expecting_runs(PASSES * writes * runs_per_write, || timed(passes))
}

fn busy() {
    (0..100).for_each(|n| _ = black_box(n));
}

pub(super) fn avoidable(graph: &Graph) -> Duration {
    let head = graph.signal(-1);
    let copy = of_signal(graph, &head, 0);
    let flat = graph.memo(move || {
        black_box(copy.get());
        0
    });
    let heavy = graph.memo(move || {
        busy();
        flat.get() + 1
    });
    let end = of_memo(graph, &of_memo(graph, &heavy, 2), 3);
    let input = end.clone();
    let _effect = graph.effect(move || {
        input.get();
        busy();
        count_run();
    });
    sweep(graph, (&head, &end), 1000, 0, |_| 6)
}

pub(super) fn broad(graph: &Graph) -> Duration {
    let head = graph.signal(-1);
    let arm = |n| {
        let end = of_memo(graph, &of_signal(graph, &head, n), 1);
        (watch(graph, &end), end)
    };
    let arms: Vec<_> = (0..50).map(arm).collect();
    sweep(graph, (&head, &arms[49].1), 50, 50, |n| n + 50)
}

pub(super) fn deep(graph: &Graph) -> Duration {
    let head = graph.signal(-1);
    let end = (1..50).fold(of_signal(graph, &head, 1), |up, _| of_memo(graph, &up, 1));
    let _effect = watch(graph, &end);
    sweep(graph, (&head, &end), 50, 1, |n| n + 50)
}

pub(super) fn diamond(graph: &Graph) -> Duration {
    let head = graph.signal(-1);
    let arms: Vec<_> = (0..5).map(|_| of_signal(graph, &head, 1)).collect();
    let sum = graph.memo(move || arms.iter().map(Memo::get).sum());
    let _effect = watch(graph, &sum);
    sweep(graph, (&head, &sum), 500, 1, |n| (n + 1) * 5)
}

/// Every write here changes its signal; in the original, those to the first one do not.
pub(super) fn mux(graph: &Graph) -> Duration {
    let heads: Vec<_> = (0..100).map(|_| graph.signal(0)).collect();
    let inputs = heads.clone();
    let all = graph.memo(move || inputs.iter().map(|signal| signal.get()).collect::<Arc<[i64]>>());
    let split = |index: usize| {
        let all = all.clone();
        of_memo(graph, &graph.memo(move || all.get()[index]), 1)
    };
    let ends: Vec<_> = (0..100).map(split).collect();
    let _effects: Vec<_> = ends.iter().map(|end| watch(graph, end)).collect();
    let passes = || {
        for factor in (0..PASSES).flat_map(|_| [1, 2]) {
            for index in 0..10 {
                let value = (index as i64 + 1) * factor;
                graph.batch(|| heads[index].set(value));
                assert_eq!(ends[index].get(), value + 1);
            }
        }
    };
    expecting_runs(PASSES * 20, || timed(passes))
}

pub(super) fn repeated(graph: &Graph) -> Duration {
    let head = graph.signal(-1);
    let input = head.clone();
    let sum = graph.memo(move || (0..30).map(|_| input.get()).sum());
    let _effect = watch(graph, &sum);
    sweep(graph, (&head, &sum), 100, 1, |n| n * 30)
}

/// Without the original's tenth link, which nothing reads and only an eager library would compute.
pub(super) fn triangle(graph: &Graph) -> Duration {
    let head = graph.signal(-1);
    let mut links = vec![of_signal(graph, &head, 1)];
    (0..8).for_each(|last| links.push(of_memo(graph, &links[last], 1)));
    let input = head.clone();
    let sum = graph.memo(move || input.get() + links.iter().map(Memo::get).sum::<i64>());
    let _effect = watch(graph, &sum);
    sweep(graph, (&head, &sum), 100, 1, |n| n * 10 + 45)
}

pub(super) fn unstable(graph: &Graph) -> Duration {
    let head = graph.signal(-1);
    let [a, b, input] = [(); 3].map(|()| head.clone());
    let (double, inverse) = (graph.memo(move || a.get() * 2), graph.memo(move || -b.get()));
    let pick = move || if input.get() % 2 != 0 { double.get() } else { inverse.get() };
    let sum = graph.memo(move || (0..20).map(|_| pick()).sum());
    let _effect = watch(graph, &sum);
    sweep(graph, (&head, &sum), 100, 1, |n| if n % 2 != 0 { n * 40 } else { n * -20 })
}
