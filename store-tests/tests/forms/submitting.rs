//! Submitting, and every way that it can end.

use std::time::Duration;

use store_core::forms::{Change, SubmitStatus};
use store_core::prelude::*;
use store_core::undo::{History, Undo};
use store_core::{Dispatch, ErrorKind};
use tokio::time::{sleep, timeout};

use super::*;

const SECOND: Duration = Duration::from_secs(1);

#[state]
#[derive(Clone)]
struct Checkout {
    #[selector]
    form: Form<Order>,
}

/// Goes by the name on the order.
async fn server(order: Order) -> Result<u32, Errors<Order>> {
    sleep(SECOND * if order.name == "slow" { 60 } else { 1 }).await;
    match &*order.name {
        "banned" => Err([("name", "is banned"), ("most", "is too few"), ("", "sorry")]
            .into_iter()
            .collect()),
        "crash" => panic!("the client has a bug"),
        _ => Ok(7),
    }
}

#[state]
impl Checkout {
    #[selector]
    fn status(&self) -> SubmitStatus {
        self.form.status()
    }

    #[action]
    fn edit(&mut self, change: Change<Order>) -> Result<(), Error> {
        self.form.apply(change)
    }

    #[action]
    fn start_over(&mut self) {
        self.form.reset();
    }

    #[action(timeout = "10s")]
    async fn submit(ctx: Ctx<Self>) -> Result<u32, Error> {
        Form::submit(&ctx, |s| &mut s.form, server).await
    }

    #[action]
    async fn submit_impatiently(ctx: Ctx<Self>) -> anyhow::Result<u32> {
        Ok(timeout(SECOND / 2, Form::submit(&ctx, |s| &mut s.form, server)).await??)
    }
}

fn checkout(form: Form<Order>) -> Store {
    Store::of(move || Checkout { form: form.clone() })
}

fn submit(store: &Store) -> Dispatch<u32> {
    let dispatch = store.dispatch(Submit);
    assert_eq!(store.select(Checkout::STATUS), SubmitStatus::Submitting);
    dispatch
}

#[tokio::test(start_paused = true)]
async fn what_was_accepted_is_pristine_and_later_edits_are_not() {
    let store = checkout(Form::default());
    store.dispatch(Edit::new(Order::NAME.to("ada")));
    let sending = submit(&store);
    store.dispatch(Edit::new(Order::MOST.to(3u32)));
    assert_eq!(sending.await, Ok(7));
    let form = store.select(Checkout::FORM);
    assert_eq!(form.status(), SubmitStatus::Succeeded);
    assert!(!form.is_field_dirty(Order::NAME) && form.is_field_dirty(Order::MOST));
}

#[tokio::test(start_paused = true)]
async fn an_invalid_form_is_touched_and_not_sent() {
    let store = checkout(Form::default());
    assert_eq!(store.dispatch(Submit).await, Err(Error::canceled("the form has errors")));
    let form = store.select(Checkout::FORM);
    assert!(form.is_touched(Order::NAME) && form.status() == SubmitStatus::Idle);
}

#[tokio::test(start_paused = true)]
async fn a_disabled_form_is_not_sent() {
    let mut form = named("ada");
    form.set_disabled(true);
    assert_eq!(checkout(form).dispatch(Submit).await, Err(Error::canceled("the form is disabled")));
}

#[tokio::test(start_paused = true)]
async fn a_double_click_sends_once() {
    let store = checkout(named("ada"));
    let (first, second) = (submit(&store), submit(&store));
    assert_eq!(second.await, Err(Error::canceled("the form is being submitted already")));
    assert_eq!(first.await, Ok(7));
    assert_eq!(store.select(Checkout::STATUS), SubmitStatus::Succeeded);
}

#[tokio::test(start_paused = true)]
async fn the_servers_errors_stay_until_their_field_changes_or_the_next_try() {
    let store = checkout(named("banned"));
    let error = submit(&store).await.unwrap_err();
    assert!(error.is_handled() && error.downcast_ref::<Errors<Order>>().is_some());
    let form = store.select(Checkout::FORM);
    assert_eq!(form.status(), SubmitStatus::Failed);
    assert_eq!([form.errors(Order::NAME), form.general_errors()], [["is banned"], ["sorry"]]);
    assert_eq!(form, serde_json::from_value(serde_json::to_value(&form).unwrap()).unwrap());

    store.dispatch(Edit::new(Order::NAME.to("ada")));
    let form = store.select(Checkout::FORM);
    assert_eq!([form.errors(Order::NAME), form.general_errors()], [NONE, NONE]);
    assert_eq!(form.errors(Order::MOST), ["is too few"]);

    assert_eq!(submit(&store).await, Ok(7));
    assert_eq!(store.select(Checkout::FORM).errors(Order::MOST), NONE);
}

#[tokio::test(start_paused = true)]
async fn an_error_about_a_value_that_has_since_changed_is_not_shown() {
    let store = checkout(named("banned"));
    let sending = submit(&store);
    store.dispatch(Edit::new(Order::NAME.to("ada")));
    sending.await.unwrap_err();
    let form = store.select(Checkout::FORM);
    assert_eq!(form.errors(Order::NAME), NONE);
    assert_eq!([form.errors(Order::MOST), form.general_errors()], [["is too few"], ["sorry"]]);
}

#[tokio::test(start_paused = true)]
async fn it_is_idle_after_a_timeout_or_a_panic() {
    for (name, kind) in [("slow", ErrorKind::TimedOut), ("crash", ErrorKind::Panicked)] {
        let store = checkout(named(name));
        assert_eq!(submit(&store).await.unwrap_err().kind(), kind);
        assert_eq!(store.select(Checkout::STATUS), SubmitStatus::Idle);
    }
}

#[tokio::test(start_paused = true)]
async fn it_is_idle_after_being_canceled_or_dropped() {
    let store = checkout(named("ada"));
    submit(&store).cancel();
    assert_eq!(store.select(Checkout::STATUS), SubmitStatus::Idle);

    let impatient = store.dispatch(SubmitImpatiently);
    assert_eq!(store.select(Checkout::STATUS), SubmitStatus::Submitting);
    impatient.await.unwrap_err();
    assert_eq!(store.select(Checkout::STATUS), SubmitStatus::Idle);
}

#[tokio::test(start_paused = true)]
async fn an_answer_from_before_a_reset_is_ignored() {
    let store = checkout(named("ada"));
    store.dispatch(Edit::new(Order::NAME.to("banned")));
    let old = submit(&store);
    sleep(SECOND / 2).await;
    store.dispatch(StartOver);
    let new = submit(&store);
    old.await.unwrap_err();
    let form = store.select(Checkout::FORM);
    assert_eq!((form.status(), form.general_errors()), (SubmitStatus::Submitting, vec![]));
    assert_eq!(new.await, Ok(7));
}

#[tokio::test(start_paused = true)]
async fn a_copy_made_while_submitting_does_not_come_back_stuck() {
    let store = checkout(named("ada"));
    store.add_plugin(History::<Checkout>::new()).unwrap();
    let sending = submit(&store);
    let json = serde_json::to_string(&store.select(Checkout::FORM)).unwrap();
    store.dispatch(Edit::new(Order::MOST.to(3u32)));
    sending.await.unwrap();

    assert_eq!(serde_json::from_str::<Form<Order>>(&json).unwrap().status(), SubmitStatus::Idle);
    store.dispatch(Undo::<Checkout>::new());
    assert_eq!(store.select(Checkout::STATUS), SubmitStatus::Idle);
    assert_eq!(submit(&store).await, Ok(7));
}
