//! Forms in rows, and checks that submitting waits for.

use std::sync::Arc;
use std::time::Duration;

use store_core::forms::SubmitStatus;
use store_core::prelude::*;
use store_core::testing::TestStore;
use store_core::undo::{History, Undo};
use store_tests::{Log, assert_mentions};

use super::*;

const SECOND: Duration = Duration::from_secs(1);

#[state(serde)]
#[derive(Clone, Serialize, Deserialize)]
struct Orders {
    rows: Entities<u32, Form<Order>>,
}

#[state]
impl Orders {
    #[selector]
    fn shown(&self, id: u32) -> (bool, Vec<String>, SubmitStatus) {
        let form = &self.rows[&id];
        (form.is_checking(Order::NAME), form.errors(Order::NAME), form.status())
    }

    #[action]
    fn rename(&mut self, id: u32, name: String) {
        self.rows.update(&id, |form| form.apply(Order::NAME.to(name)));
    }

    /// These start no new check.
    #[action]
    fn edit(&mut self, edit: fn(&mut Form<Order>)) {
        self.rows.update(&1, edit);
    }

    #[action]
    fn delete(&mut self, id: u32) {
        self.rows.remove(&id);
    }

    #[action(on = Rename, key = |it| it.id, cancel_uncompleted)]
    async fn check(ctx: Ctx<Self>, renamed: Rename) -> Result<(), Error> {
        let is_taken = async |name: String| {
            ctx.sleep(SECOND).await;
            if name == "down" {
                Err(Error::handled("no answer"))
            } else {
                Ok((name == "taken").then(|| "is taken".into()))
            }
        };
        Form::check(&ctx, move |s| s.rows.get_mut(&renamed.id), Order::NAME, is_taken).await
    }

    #[action(key = id)]
    async fn submit(ctx: Ctx<Self>, id: u32, #[inject] sent: &Log) -> Result<(), Error> {
        let send = async |order: Order| {
            sent.push(order.name);
            ctx.sleep(SECOND).await;
            Ok::<_, String>(())
        };
        Form::submit_in(&ctx, move |s| s.rows.get_mut(&id), send).await
    }
}

fn orders() -> (TestStore, Log) {
    let (rows, sent) =
        (|| Orders { rows: [(1, named("a")), (2, named("b"))].into_iter().collect() }, Log::new());
    (TestStore::new(Store::builder().state_with(rows).provide(Arc::new(sent.clone()))), sent)
}

fn rename(name: &str) -> Rename {
    Rename { id: 1, name: name.into() }
}

#[test]
fn each_row_is_submitted_by_itself_and_may_go_meanwhile() {
    let (store, sent) = orders();
    let [first, second] = [1, 2].map(|id| store.dispatch(Submit { id }));
    store.dispatch(Delete { id: 2 });
    assert_eq!(
        (first.wait(), second.wait(), sent.take()),
        (Ok(()), Ok(()), vec!["a".into(), "b".into()])
    );
    assert_eq!(store.select(Orders::SHOWN.with(1)).2, SubmitStatus::Succeeded);
    assert_mentions!(store.dispatch(Submit { id: 2 }).wait().unwrap_err(), "the form has gone");
}

#[test]
fn submitting_waits_for_a_check_and_sends_only_what_has_passed() {
    for (name, error) in
        [("free", None), ("taken", Some("is taken")), ("down", Some("could not be checked"))]
    {
        let (store, sent) = orders();
        store.dispatch(rename(name));
        let submit = store.dispatch(Submit { id: 1 });
        assert_eq!(store.select(Orders::SHOWN.with(1)), (true, vec![], SubmitStatus::Submitting));
        assert!(sent.is_empty());
        assert_eq!(
            (submit.wait().is_ok(), sent.take().len()),
            (error.is_none(), usize::from(error.is_none()))
        );
        let status = if error.is_none() { SubmitStatus::Succeeded } else { SubmitStatus::Idle };
        assert_eq!(
            store.select(Orders::SHOWN.with(1)),
            (false, Vec::from_iter(error.map(String::from)), status)
        );
    }
}

#[test]
fn an_edit_or_a_deletion_during_the_wait_ends_the_submission() {
    let (store, sent) = orders();
    store.dispatch(rename("taken"));
    let submit = store.dispatch(Submit { id: 1 });
    store.dispatch(rename("free"));
    assert_mentions!(submit.wait().unwrap_err(), "edited while it was being checked");
    let submit = store.dispatch(Submit { id: 1 });
    store.dispatch(Delete { id: 1 });
    assert_mentions!(submit.wait().unwrap_err(), "the form has gone");
    assert!(sent.is_empty());
}

#[test]
fn a_check_that_starts_over_for_the_same_value_is_waited_for_too() {
    let (store, sent) = orders();
    store.dispatch(rename("free"));
    let submit = store.dispatch(Submit { id: 1 });
    store.dispatch(rename("free"));
    assert_eq!((submit.wait(), sent.take()), (Ok(()), vec!["free".into()]));
}

#[test]
fn a_value_whose_check_was_lost_is_not_sent() {
    let losses: [fn(&TestStore); 3] = [
        |store| store.dispatch(rename("taken")).cancel(),
        |store| {
            store.dispatch(rename("taken"));
            store.restore(&store.snapshot().unwrap()).unwrap();
        },
        |store| {
            store.add_plugin(History::<Orders>::new()).unwrap();
            store.dispatch(rename("taken"));
            store.dispatch(Delete { id: 1 });
            store.run_until_idle();
            while store.read(|orders: &Orders| !orders.rows.contains_key(&1)) {
                store.dispatch(Undo::<Orders>::new());
            }
        },
    ];
    for lose in losses {
        let (store, sent) = orders();
        lose(&store);
        assert!(store.dispatch(Submit { id: 1 }).wait().is_err() && sent.is_empty());
        assert_eq!(
            store.select(Orders::SHOWN.with(1)),
            (false, vec!["could not be checked".into()], SubmitStatus::Idle)
        );
    }
}

#[test]
fn a_wait_ends_with_an_edit_that_is_taken_back_and_a_disabled_form_is_not_sent() {
    let there_and_back: fn(&mut Form<Order>) = |form| {
        ["other", "taken"].into_iter().for_each(|it| form.apply(Order::NAME.to(it)).unwrap())
    };
    let disable: fn(&mut Form<Order>) = |form| form.set_disabled(true);
    for (name, edit, waited) in
        [("taken", there_and_back, Duration::ZERO), ("free", disable, SECOND)]
    {
        let (store, sent) = orders();
        store.dispatch(rename(name));
        let submit = store.dispatch(Submit { id: 1 });
        store.dispatch(Edit { edit });
        assert!(submit.wait().unwrap_err().is_canceled() && sent.is_empty());
        assert_eq!(
            (store.elapsed(), store.select(Orders::SHOWN.with(1)).2),
            (waited, SubmitStatus::Idle)
        );
        store.run_until_idle();
    }
}
