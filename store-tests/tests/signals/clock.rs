//! `Clock`.

use std::time::{Duration, SystemTime};

use futures::StreamExt;
use store_core::prelude::*;
use store_tests::{App, Log};

const SECONDS: Clock = Clock::every(Duration::from_secs(1));

#[state]
struct Token {
    expires: SystemTime,
}

#[state]
impl Token {
    #[selector]
    fn expired(&self, #[select(SECONDS)] now: &SystemTime) -> bool {
        *now >= self.expires
    }
}

fn app() -> App {
    let expires = SystemTime::UNIX_EPOCH + Duration::from_secs(60);
    App::from(Store::builder().state_with(move || Token { expires }))
}

#[test]
fn a_subscriber_sees_the_token_expire_and_the_timer_ends_with_it() {
    let (app, seen) = (app(), Log::new());
    let subscription = app.subscribe(Token::EXPIRED, seen.recorder());
    app.time.advance(59_999);
    assert_eq!(seen.take(), [false]);
    app.time.advance(1);
    assert_eq!((seen.take(), app.time.alive()), (vec![true], 1));
    drop(subscription);
    app.time.run();
    assert_eq!(app.time.alive(), 0);

    app.subscribe(SECONDS, |_| {}).detach();
    app.close();
    app.time.run();
    assert_eq!((app.time.spawned(), app.time.alive()), (2, 0));
}

#[test]
fn without_an_observer_there_is_no_timer_and_reads_are_still_fresh() {
    let app = app();
    assert!(!app.select(Token::EXPIRED));
    app.time.advance(60_000);
    assert!(app.select(Token::EXPIRED));
    assert_eq!(app.time.spawned(), 0);
}

#[tokio::test(start_paused = true)]
async fn it_follows_paused_tokio_time() {
    let store = Store::of(|| Token { expires: SystemTime::now() + Duration::from_secs(600) });
    assert_eq!(store.watch(Token::EXPIRED).take(2).collect::<Vec<_>>().await, [false, true]);
}
