//! `retry`.

use std::collections::BTreeSet;
use std::sync::Arc;

use store_core::prelude::*;
use store_core::{CancelReason, Error, ErrorKind};
use store_tests::{App, Log};

use crate::backend::*;

#[test]
fn waits_grow_and_only_the_last_error_is_reported() {
    let (app, server) = start();
    server.failures.lock().extend([500, 501, 502, 503, 504]);
    app.dispatch(Retried::new(1, 0));
    app.time.advance(10_000);
    let times: Vec<_> = server.calls.take().iter().map(|&(_, time)| time).collect();
    assert_eq!(times.len(), 4);
    for (pair, nominal) in times.windows(2).zip([100, 200, 400]) {
        assert!(
            (nominal * 3 / 4 - 1..=nominal * 5 / 4).contains(&(pair[1] - pair[0])),
            "{times:?}"
        );
    }
    assert_eq!(app.reports.take_one().error().downcast_ref(), Some(&Http(503)));
}

#[test]
fn waits_are_jittered() {
    let (app, server) = start();
    server.failures.lock().extend([500; 20]);
    app.dispatch_iter((0..20).map(|id| Retried::new(id, 0)));
    app.time.advance(1000);
    let moments: BTreeSet<_> = server.calls.take()[20..].iter().map(|&(_, time)| time).collect();
    assert!(moments.len() > 5, "{moments:?}");
}

#[test]
fn when_tells_a_404_from_a_503() {
    let (app, server) = start();
    server.failures.lock().extend([503, 404]);
    let dispatch = app.dispatch(Retried::new(1, 0));
    app.time.advance(10_000);
    assert_eq!(ended(dispatch).unwrap_err().downcast_ref(), Some(&Http(404)));
    assert_eq!(server.calls.take().len(), 2);
}

#[test]
fn a_cancellation_ends_the_wait_at_once() {
    let (app, server) = start();
    server.failures.lock().push_back(503);
    let dispatch = app.dispatch(Retried::new(1, 0));
    app.time.advance(10);
    dispatch.cancel();
    assert_eq!(reason(dispatch), CancelReason::Requested);
    app.time.advance(10_000);
    assert_eq!((server.calls.take().len(), app.select(Api::UNDONE)), (1, 0));
}

#[test]
fn each_attempt_has_its_own_timeout() {
    let (app, server) = start();
    let dispatch = app.dispatch(Patient::new(1, 1500));
    app.time.advance(10_000);
    assert_eq!(ended(dispatch).unwrap_err().kind(), ErrorKind::TimedOut);
    assert_eq!((server.calls.take().len(), app.select(Api::UNDONE)), (2, 2));
}

#[state]
#[derive(Default)]
struct Leaky;

#[state]
impl Leaky {
    #[action(retry(times = 5, backoff = "1ms"))]
    async fn leak(
        ctx: Ctx<Self>,
        error: Error,
        #[inject] log: &Log<Ctx<Leaky>>,
    ) -> Result<(), Error> {
        let earlier = log.take();
        assert!(earlier.iter().all(|ctx| ctx.is_canceled() && ctx.update(|_| ()).is_none()));
        assert_eq!(ctx.update(|_| ()), Some(()));
        log.push(ctx);
        if earlier.is_empty() { Err(error) } else { Ok(()) }
    }
}

#[test]
fn an_earlier_attempt_cannot_write_and_refusals_are_final() {
    for (error, is_retried) in
        [(Error::new("x"), true), (Error::canceled("x"), false), (Error::handled("x"), false)]
    {
        let log = Arc::new(Log::<Ctx<Leaky>>::new());
        let app = App::from(Store::builder().state::<Leaky>().provide(log));
        let dispatch = app.dispatch(Leak { error });
        app.time.advance(1000);
        assert_eq!(ended(dispatch).is_ok(), is_retried);
    }
}
