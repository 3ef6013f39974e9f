//! Many clocks, and many readers of one.

use std::time::{Duration, SystemTime};

use store_core::prelude::*;

use crate::clock::cpu_timed;
use crate::probe::Probe;

/// Long enough that no clock ticks.
const HOUR: Duration = Duration::from_secs(3_600);

pub(super) fn first_reads(n: u64) -> Duration {
    let (store, computed) = (Store::builder().build().expect("a store builds"), Probe::new());
    let now = store.select_signal(Clock::every(HOUR));
    let reader = |_| {
        let now = now.clone();
        store.computed(move || {
            computed.see(0);
            now.get()
        })
    };
    let (readers, time): (Vec<_>, _) = ((0..n).map(reader).collect(), now.get());
    let elapsed = cpu_timed(|| readers.iter().for_each(|reader| assert_eq!(reader.get(), time)));
    assert_eq!(computed.calls(), n);
    elapsed
}

pub(super) fn many_periods(n: u64) -> Duration {
    let earlier = SystemTime::now() - HOUR;
    let store = Store::builder().build().expect("a store builds");
    cpu_timed(|| {
        for period in (0..n).map(|extra| HOUR + Duration::from_millis(extra)) {
            assert!(store.select(Clock::every(period)) > earlier);
        }
    })
}
