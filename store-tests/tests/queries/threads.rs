//! Queries on real threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use store_core::prelude::*;

#[selector]
async fn version(_key: u8, #[inject] server: &AtomicU64) -> u64 {
    let version = server.load(SeqCst);
    tokio::task::yield_now().await;
    version
}

#[test]
fn a_fetch_after_a_refresh_never_gives_what_was_there_before() {
    let server = Arc::new(AtomicU64::new(0));
    let store = Store::builder().provide(server.clone()).build().unwrap();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for round in 0..store_tests::rounds(500) {
                    let query = VERSION.with((round % 3) as u8);
                    let _passing = (round % 2 == 0).then(|| store.subscribe(query, |_| {}));
                    let written = server.fetch_add(1, SeqCst) + 1;
                    store.refresh(query);
                    assert!(*store.fetch(query).wait().unwrap() >= written);
                }
            });
        }
    });
}
