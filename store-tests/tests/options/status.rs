//! `PENDING` and `STATUS`.

use store_core::prelude::*;
use store_core::{CancelReason, ErrorKind};
use store_tests::Log;

use crate::backend::*;

#[test]
fn pending_clears_however_a_run_ends() {
    let (app, server) = start();
    let seen = Log::new();
    let _subscription = app.subscribe(Newest::STATUS, seen.recorder());
    let pending = Log::new();
    let _pending = app.subscribe(Newest::PENDING, pending.recorder());

    app.dispatch(Newest::new(1, 10));
    app.time.advance(10);
    server.failures.lock().push_back(500);
    let failing = app.dispatch(Newest::new(1, 10));
    app.time.advance(10);
    app.dispatch(Newest::new(1, 10)).cancel();
    app.dispatch(Newest::new(1, 10));
    app.reset();
    let panicking = app.dispatch(Newest::new(u32::MAX, 10));
    app.time.advance(10);

    let panic = ended(panicking).unwrap_err();
    assert_eq!(panic.kind(), ErrorKind::Panicked);
    let ends = [
        Status::Succeeded,
        Status::Failed(ended(failing).unwrap_err()),
        Status::Canceled(CancelReason::Requested),
        Status::Idle,
        Status::Failed(panic),
    ];
    let rounds = ends.into_iter().flat_map(|end| [Status::Pending, end]);
    assert_eq!(seen.take(), [Status::Idle].into_iter().chain(rounds).collect::<Vec<_>>());
    assert!(pending.take().into_iter().eq((0..11).map(|step| step % 2 == 1)));
}

#[test]
fn pending_does_not_flicker_when_one_run_follows_another() {
    let (app, _) = start();
    let seen = Log::new();
    let _subscription = app.subscribe((Search::PENDING, Queued::PENDING), seen.recorder());
    app.dispatch_all((Queued::new(1, 600), Queued::new(2, 600)));
    for _ in 0..3 {
        app.dispatch(Search::new(1, 100));
        app.time.advance(350);
    }
    app.time.advance(1000);
    assert_eq!(
        seen.take(),
        [(false, false), (false, true), (true, true), (false, true), (false, false)]
    );
}

#[test]
fn a_first_read_knows_what_came_before() {
    let (app, _) = start();
    app.dispatch_all((Overlapping::new(1, 10), Land { id: 1 }));
    app.dispatch(SetAdmin { is_admin: true });
    assert!(app.select(Overlapping::PENDING));
    assert_eq!(
        app.select((Land::STATUS, SetAdmin::STATUS)),
        (Status::Succeeded, Status::Succeeded)
    );
    assert_eq!(app.select(SignedOut::STATUS), Status::Idle);
    app.replace(Api::default());
    assert_eq!(app.select(SetAdmin::STATUS), Status::Idle);
}

#[selector]
fn is_loading(id: u32, #[select(NewestPerId::PENDING.with(id))] pending: bool) -> Option<u32> {
    pending.then_some(id)
}

#[test]
fn each_key_has_a_status_that_other_selectors_can_use() {
    let (app, server) = start();
    server.failures.lock().push_back(404);
    let failing = app.dispatch(NewestPerId::new(1, 10));
    app.dispatch(NewestPerId::new(2, 20));
    let loading = || [1, 2, 3].map(|id| app.select(IS_LOADING.with(id)));
    assert_eq!(loading(), [Some(1), Some(2), None]);
    app.time.advance(10);
    assert_eq!(loading(), [None, Some(2), None]);
    assert_eq!(app.select(NewestPerId::STATUS.with(1)).error(), ended(failing).err().as_ref());
    assert_eq!(app.select(NewestPerId::STATUS), Status::Pending);
    app.time.advance(10);
    assert_eq!(
        [2, 3].map(|id| app.select(NewestPerId::STATUS.with(id))),
        [Status::Succeeded, Status::Idle]
    );
}
