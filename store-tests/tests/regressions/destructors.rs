//! A panic in a waker or in the destructor of a payload costs no other action its outcome.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Wake, Waker};

use store_core::prelude::*;
use store_tests::{App, assert_mentions};

#[derive(Debug)]
struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        panic!("bang");
    }
}

struct BadWaker;

impl Wake for BadWaker {
    fn wake(self: Arc<Self>) {
        panic!("bang");
    }
}

#[state]
#[derive(Default)]
struct Runs {
    #[selector]
    started: u32,
}

#[state]
impl Runs {
    #[action(cancel_uncompleted)]
    async fn start(ctx: Ctx<Self>, payload: Option<Arc<Bomb>>) {
        drop(payload);
        ctx.update(|s| s.started += 1);
        std::future::pending().await
    }
}

#[test]
fn a_successor_starts_although_the_payload_before_it_panics() {
    let app = App::from(Store::builder().state::<Runs>());
    app.dispatch(Start::new(Some(Arc::new(Bomb))));
    app.dispatch(Start::new(None));
    assert_eq!(app.select(Runs::STARTED), 2);
    assert_mentions!(app.reports.take_one(), "destructor", "bang");
}

#[test]
fn a_successor_starts_although_the_waker_before_it_panics() {
    let app = App::from(Store::builder().state::<Runs>());
    let (mut first, waker) = (app.dispatch(Start::new(None)), Waker::from(Arc::new(BadWaker)));
    assert!(Pin::new(&mut first).poll(&mut Context::from_waker(&waker)).is_pending());
    app.dispatch(Start::new(None));
    assert_eq!(app.select(Runs::STARTED), 2);
    assert_mentions!(app.reports.take_one(), "waker", "bang");
}
