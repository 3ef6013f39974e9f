//! An operation that is ready to be repeated, with the check that it was really done.

use std::hint::black_box;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use tokio::runtime::{Builder, LocalOptions};

/// Sets a workload up.
pub type Build = fn() -> Workload;

/// The workload called `name`, or an error that lists them all.
pub(crate) fn find(workloads: &[(&str, Build)], name: &str) -> anyhow::Result<Build> {
    let found = workloads.iter().find(|(known, _)| *known == name);
    found.map(|&(_, build)| build).ok_or_else(|| {
        let names: Vec<_> = workloads.iter().map(|&(name, _)| name).collect();
        anyhow::anyhow!("there is no workload `{name}`: choose from {}", names.join(", "))
    })
}

/// Operations are numbered from 1. After each batch, and off the clock, a check is given the
/// number of the last one.
pub struct Workload {
    batch: Box<dyn FnMut(RangeInclusive<u64>) -> Duration>,
    done: u64,
}

impl Workload {
    /// Does `count` more operations and returns the time they took.
    ///
    /// # Panics
    /// If a write was lost, or an observer ran too seldom or too often.
    pub fn run(&mut self, count: u64) -> Duration {
        let ops = self.done + 1..=self.done + count;
        self.done += count;
        (self.batch)(ops)
    }

    /// For work that keeps its own time and makes its own checks.
    pub(crate) fn custom(batch: impl FnMut(RangeInclusive<u64>) -> Duration + 'static) -> Self {
        Self { batch: Box::new(batch), done: 0 }
    }

    pub(crate) fn new<S: 'static>(
        mut subject: S,
        op: impl Fn(&mut S, u64) + 'static,
        check: impl Fn(&S, u64) + 'static,
    ) -> Self {
        Self::custom(move |ops| {
            let start = Instant::now();
            for number in *ops.start()..ops.end() + 1 {
                op(black_box(&mut subject), number);
            }
            let elapsed = start.elapsed();
            check(&subject, *ops.end());
            elapsed
        })
    }

    /// Drops `context` after the subject, for a library whose values live in one.
    #[cfg(feature = "peers")]
    pub(crate) fn within(self, context: impl Sized + 'static) -> Self {
        let mut both = (self.batch, context);
        Self::custom(move |ops| {
            let (batch, _context) = &mut both;
            batch(ops)
        })
    }

    /// Runs in a task of a current-thread tokio runtime without drivers, whoever is measured.
    pub(crate) fn on_tokio<S: 'static>(
        subject: impl Future<Output = S>,
        op: impl AsyncFn(&mut S, u64) + Copy + 'static,
        check: impl AsyncFn(&S, u64) + Copy + 'static,
    ) -> Self {
        Self::on_runtime(&mut Builder::new_current_thread(), subject, op, check)
    }

    /// The same with the driver for timers.
    pub(crate) fn on_tokio_with_timers<S: 'static>(
        subject: impl Future<Output = S>,
        op: impl AsyncFn(&mut S, u64) + Copy + 'static,
        check: impl AsyncFn(&S, u64) + Copy + 'static,
    ) -> Self {
        Self::on_runtime(Builder::new_current_thread().enable_time(), subject, op, check)
    }

    fn on_runtime<S: 'static>(
        runtime: &mut Builder,
        subject: impl Future<Output = S>,
        op: impl AsyncFn(&mut S, u64) + Copy + 'static,
        check: impl AsyncFn(&S, u64) + Copy + 'static,
    ) -> Self {
        let runtime = runtime
            .build_local(LocalOptions::default())
            .expect("a runtime without I/O needs no resources");
        let mut resting = Some(runtime.block_on(subject));
        Self::custom(move |ops| {
            let mut subject = resting.take().expect("the last batch gave the subject back");
            let task = runtime.spawn_local(async move {
                let start = Instant::now();
                for number in *ops.start()..ops.end() + 1 {
                    op(black_box(&mut subject), number).await;
                }
                let elapsed = start.elapsed();
                check(&subject, *ops.end()).await;
                (subject, elapsed)
            });
            let (subject, elapsed) = runtime.block_on(task).expect("the batch passes its check");
            resting = Some(subject);
            elapsed
        })
    }

    /// Each operation is one call of `op` on each of two threads.
    pub(crate) fn on_two_threads<S: Sync + 'static>(
        subject: S,
        op: impl Fn(&S) + Sync + 'static,
        calls: impl Fn(&S) -> u64 + 'static,
    ) -> Self {
        Self::custom(move |ops| {
            let both_ready = std::sync::Barrier::new(2);
            let half = || {
                both_ready.wait();
                let start = Instant::now();
                ops.clone().for_each(|_| op(black_box(&subject)));
                (start, Instant::now())
            };
            let (here, there) = std::thread::scope(|scope| {
                let other = scope.spawn(half);
                (half(), other.join().expect("the other thread does not panic"))
            });
            assert_eq!(calls(&subject), 2 * ops.end());
            here.1.max(there.1) - here.0.min(there.0)
        })
    }
}
