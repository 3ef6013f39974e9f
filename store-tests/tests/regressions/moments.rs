//! A handler's `#[select]` parameters are of one moment, whatever other threads write.

use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use store_core::prelude::*;
use store_core::{Action, Error};
use store_tests::{App, OnDrop, ended, rounds};

/// The two fields are always equal.
#[state]
#[derive(Default)]
struct Account {
    #[selector]
    user: u64,
    #[selector]
    token: u64,
}

#[state]
impl Account {
    #[action]
    fn switch(&mut self) {
        self.user += 1;
        self.token += 1;
    }

    #[action]
    async fn fetch(
        _ctx: Ctx<Self>,
        #[select(Self::USER)] user: u64,
        #[select(Self::TOKEN)] token: u64,
    ) -> Result<(u64, u64), Error> {
        Ok((user, token))
    }

    #[action(queue, timeout = "1s")]
    async fn fetch_with_options(
        _ctx: Ctx<Self>,
        #[select(Self::USER)] user: &u64,
        #[select(Self::TOKEN)] token: &u64,
    ) -> Result<(u64, u64), Error> {
        Ok((*user, *token))
    }
}

fn assert_never_torn(action: impl Action<Output = (u64, u64)>) {
    let app = App::from(Store::builder().state::<Account>());
    let (start, is_done) = (Barrier::new(2), AtomicBool::new(false));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            start.wait();
            while !is_done.load(Relaxed) {
                app.dispatch(Switch);
            }
        });
        let _stop = OnDrop(|| is_done.store(true, Relaxed));
        start.wait();
        for _ in 0..rounds(20_000) {
            let (user, token) = ended(app.dispatch(action.clone())).unwrap();
            assert_eq!(user, token);
        }
    });
}

#[test]
fn cloned_parameters_are_never_torn() {
    assert_never_torn(Fetch);
}

#[test]
fn nor_are_borrowed_ones_behind_options() {
    assert_never_torn(FetchWithOptions);
}
