//! Timing several contenders in turns, so that a noisy machine slows them all alike.

use std::time::Duration;

use anyhow::{Context, Result};
use criterion::{Criterion, SamplingMode};
use store_bench::Workload;

use crate::table;

const ROUNDS: usize = 5;
const WARM_UP: Duration = Duration::from_millis(60);
const MEASUREMENT: Duration = Duration::from_millis(200);
const SAMPLES: usize = 20;

/// One contender's nanoseconds per operation, in each round.
#[derive(Clone, Debug, Default)]
pub struct Times(Vec<f64>);

impl Times {
    /// The median of the rounds' own ratios.
    pub fn over(&self, other: &Self) -> f64 {
        median(self.0.iter().zip(&other.0).map(|(own, other)| own / other))
    }

    pub fn shown(&self) -> String {
        table::duration(median(self.0.iter().copied()))
    }
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Measures each contender once in every round.
pub fn in_turns<C>(contenders: &[C], measure: impl Fn(&C) -> Result<f64>) -> Result<Vec<Times>> {
    let mut times = vec![Times::default(); contenders.len()];
    for _ in 0..ROUNDS {
        for (contender, times) in contenders.iter().zip(&mut times) {
            times.0.push(measure(contender)?);
        }
    }
    Ok(times)
}

/// Criterion's median for one operation, in nanoseconds.
pub fn sample(name: &str, mut workload: Workload) -> Result<f64> {
    let output = tempfile::tempdir()?;
    let mut criterion = Criterion::default()
        .output_directory(output.path())
        .without_plots()
        .warm_up_time(WARM_UP)
        .measurement_time(MEASUREMENT)
        .sample_size(SAMPLES)
        .nresamples(1_001);
    println!("{name}");
    let mut group = criterion.benchmark_group("one");
    group.sampling_mode(SamplingMode::Flat);
    group.bench_function("operation", |bencher| bencher.iter_custom(|ops| workload.run(ops)));
    group.finish();

    let estimates = std::fs::read(output.path().join("one/operation/new/estimates.json"))
        .with_context(|| format!("criterion left no estimates for {name}"))?;
    let estimates: serde_json::Value = serde_json::from_slice(&estimates)?;
    estimates["median"]["point_estimate"].as_f64().context("criterion's estimates have no median")
}
