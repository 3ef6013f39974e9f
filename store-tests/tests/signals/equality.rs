//! What a coarse `==` decides: the rules of "Equal results" in the manual.

use store_core::forms::{Errors, Form, Validate, fields};
use store_core::prelude::*;
use store_core::router::{Navigate, Route, Router, Routing, Url};
use store_core::testing::TestStore;
use store_core::undo::{History, Undo};
use store_core::{ErrorKind, Select, Status};
use store_tests::{App, Caseless, Log, ended};

#[state]
#[derive(Clone, Debug, PartialEq)]
struct User {
    #[selector]
    name: Caseless,
}

#[state]
impl User {
    #[selector(eq = |a, b| a.0 == b.0)]
    fn exact(&self) -> Caseless {
        self.name.clone()
    }

    #[selector]
    fn greeting(&self, word: Caseless) -> String {
        format!("{} {}", word.0, self.name.0)
    }

    #[action]
    fn rename(&mut self, name: &str) {
        self.name = name.into();
    }

    #[action]
    async fn try_rename(ctx: Ctx<Self>) -> Result<(), &'static str> {
        ctx.update(|s| s.name = "bob".into());
        ctx.unless_successful(|s| s.name = "ADA".into());
        Err("refused")
    }

    #[action(share_uncompleted, key = word, cache = "1m")]
    async fn echo(_ctx: Ctx<Self>, word: Caseless) -> Result<String, &'static str> {
        Ok(word.0)
    }
}

fn ada() -> store_core::Builder {
    Store::builder().state_with(|| User { name: "ada".into() })
}

fn rename(store: &Store, name: &str) {
    store.dispatch(Rename { name: name.into() });
}

/// The calls of a subscriber, after its first.
fn calls<Q: Select>(store: &Store, selector: Q) -> Log<()> {
    let calls = Log::new();
    store.subscribe(selector, crate::with!(calls => move |_| calls.push(()))).detach();
    calls.take();
    calls
}

#[test]
fn an_equal_result_is_stored_and_nothing_downstream_runs() {
    let app = App::from(ada());
    let (weak, mapped) = (app.downgrade(), User::EXACT.map(Clone::clone));
    let (computed, text) =
        (app.computed(move || weak.select(User::EXACT)), User::NAME.map(|name| name.0.clone()));
    let logs = [
        calls(&app, User::NAME),
        calls(&app, &mapped),
        calls(&app, &computed),
        calls(&app, (User::EXACT,)),
        calls(&app, User::WHOLE),
        calls(&app, &text),
    ];
    let exact = calls(&app, User::EXACT);
    rename(&app, "ADA");
    assert!(logs.iter().all(Log::is_empty));
    assert_eq!(exact.take().len(), 1);
    let values = [
        app.select(User::NAME),
        app.select(mapped),
        computed.get(),
        app.select((User::EXACT,)).0,
        app.select(User::WHOLE).name,
    ];
    assert_eq!(values.map(|value| value.0), ["ADA"; 5]);
    assert_eq!(app.select(text), "ada");
}

#[test]
fn verifying_reports_a_selector_that_an_equal_input_left_behind() {
    let (app, text) = (App::from(ada().verify_selectors()), User::NAME.map(|name| name.0.clone()));
    app.select(&text);
    rename(&app, "ADA");
    app.select(&text);
    assert_eq!(app.reports.take_one().error().kind(), ErrorKind::StaleSelector);
}

#[test]
fn a_signal_stores_an_equal_value_in_silence_also_in_a_batch() {
    let app = crate::app();
    let signal = app.signal(Caseless::from("ada"));
    let calls = calls(&app, &signal);
    signal.set("Ada".into());
    assert_eq!(signal.get().0, "Ada");
    signal.update(|name| name.0.make_ascii_uppercase());
    assert_eq!(signal.get().0, "ADA");
    app.batch(|| {
        signal.set("bob".into());
        assert_eq!(signal.get().0, "bob");
        signal.set("adA".into());
    });
    assert_eq!(signal.get().0, "adA");
    assert!(calls.is_empty());
}

#[test]
fn a_batch_compares_with_the_selectors_own_eq() {
    let app = App::from(ada());
    let (coarse, exact) = (calls(&app, User::NAME), calls(&app, User::EXACT));
    app.batch(|| {
        rename(&app, "bob");
        app.select((User::NAME, User::EXACT));
        rename(&app, "ADA");
    });
    assert_eq!((coarse.take().len(), exact.take().len()), (0, 1));
}

#[test]
fn equal_parameters_share_a_value_and_equal_keys_an_output() {
    let app = App::from(ada());
    for word in ["hi", "HI"].map(Caseless::from) {
        assert_eq!(app.select(User::GREETING.with(word.clone())), "hi ada");
        assert_eq!(ended(app.dispatch(Echo { word })).unwrap(), "hi");
    }
    assert_eq!(app.select(Echo::STATUS.with("Hi".into())), Status::Succeeded);
}

#[test]
fn an_equal_tracked_part_is_written_but_makes_no_step() {
    let app = App::from(ada().plugin(History::<User>::new().track(|user| &mut user.name)));
    rename(&app, "ADA");
    assert!(!app.select(History::<User>::CAN_UNDO));
    rename(&app, "bob");
    app.dispatch(Undo::<User>::new());
    assert_eq!(app.select(User::NAME).0, "ADA");
}

#[test]
fn a_change_taken_back_to_an_equal_state_makes_no_step() {
    let app = App::from(ada().plugin(History::<User>::new()));
    ended(app.dispatch(TryRename)).unwrap_err();
    assert_eq!(app.select(User::NAME).0, "ADA");
    assert!(!app.select(History::<User>::CAN_UNDO));
}

#[test]
fn a_form_stores_and_validates_an_equal_value_and_stays_clean() {
    #[derive(Clone, PartialEq)]
    struct Account {
        name: Caseless,
    }
    fields!(Account { NAME: Caseless = name });
    impl Validate for Account {
        fn validate(&self, errors: &mut Errors<Self>) {
            if self.name.0.contains(char::is_uppercase) {
                errors.add(Self::NAME, "is loud");
            }
        }
    }

    let mut form = Form::new(Account { name: "ada".into() });
    form.set_check(Account::NAME, &"Ada".into(), Some("is taken"));
    form.apply(Account::NAME.to("ADA")).unwrap();
    assert_eq!(form.model().name.0, "ADA");
    assert_eq!(form.errors(Account::NAME), ["is loud", "is taken"]);
    assert!(!form.is_dirty() && !form.is_field_dirty(Account::NAME));
}

#[test]
fn the_router_goes_to_an_equal_route() {
    #[derive(Clone, Debug, PartialEq)]
    struct Page(Caseless);
    impl Route for Page {
        fn from_url(url: &Url) -> Option<Self> {
            url.segments().first().map(|&name| Self(name.into()))
        }

        fn to_url(&self) -> Url {
            Url::root().join(&self.0.0)
        }
    }

    let app = App::from(Store::builder().plugin(Router::new(Page("ada".into()))));
    let (routes, urls) = (calls(&app, Routing::<Page>::ROUTE), calls(&app, Routing::<Page>::URL));
    ended(app.dispatch(Navigate::to(Page("ADA".into())))).unwrap();
    assert_eq!(app.select(Routing::<Page>::ROUTE).0.0, "ADA");
    assert_eq!((routes.take().len(), urls.take().len()), (0, 1));
}

#[test]
fn a_test_store_passes_a_change_to_an_equal_state() {
    let store = TestStore::new(ada());
    let mut changes = store.changes::<User>();
    store.dispatch(Rename { name: "ADA".into() });
    changes.assert(|_| {});
}
