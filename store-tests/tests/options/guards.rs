//! `guard`, `cancel_on` and `atomic`.

use store_core::{CancelReason, ErrorKind};

use crate::backend::*;

#[test]
fn a_guard_sees_the_state_and_the_action() {
    let (app, _) = start();
    let [_, repeated, _] = [1, 1, 2].map(|id| app.dispatch(Land { id }));
    assert_eq!((reason(repeated), app.select(Api::LANDED)), (CancelReason::Guard, vec![1, 2]));
}

#[test]
fn a_guard_comes_before_the_policy() {
    let (app, _) = start();
    app.dispatch(SetAdmin { is_admin: true });
    let allowed = app.dispatch(AdminOnly::new(1, 10));
    app.dispatch(SetAdmin { is_admin: false });
    assert_eq!(reason(app.dispatch(AdminOnly::new(2, 10))), CancelReason::Guard);
    app.time.advance(10);
    assert_eq!(ended(allowed), Ok(10));
}

#[test]
fn any_listed_action_cancels_the_runs_of_that_handler_alone() {
    let (app, _) = start();
    let unrelated = app.dispatch(Overlapping::new(9, 10));
    let runs = [1, 2].map(|id| app.dispatch(WhileSignedIn::new(id, 10)));
    app.dispatch(SignedOut);
    assert_eq!(runs.map(reason), [(); 2].map(|()| CancelReason::Action("SignedOut")));
    let run = app.dispatch(WhileSignedIn::new(3, 10));
    app.dispatch(Left);
    assert_eq!(reason(run), CancelReason::Action("Left"));
    app.time.advance(10);
    assert_eq!((ended(unrelated), app.select(Api::UNDONE)), (Ok(90), 3));
}

#[test]
fn atomic_undoes_the_writes_of_a_failure_or_a_panic() {
    let (app, _) = start();
    let kinds = [[1, 2], [3, 0], [4, 13]].map(|ids| {
        ended(app.dispatch(LandAll { ids: ids.to_vec() })).map_err(|error| error.kind())
    });
    assert_eq!(kinds, [Ok(()), Err(ErrorKind::Failed), Err(ErrorKind::Panicked)]);
    assert_eq!(app.select(Api::LANDED), [1, 2]);
}
