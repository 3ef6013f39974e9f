//! What a child finds, and where.

use std::sync::Arc;

use store_core::logger::Profiler;
use store_core::prelude::*;
use store_core::testing::TestStore;
use store_core::{ErrorKind, Stage, select_all};
use store_tests::{Log, assert_mentions};

use crate::app::*;

#[test]
fn each_child_has_its_own_state_and_shares_its_parents() {
    let store = root();
    let [a, b] = ["a", "b"].map(|name| tab(&store, name));
    rename(&a, "Plans");
    sign_in(&b, "ada");
    assert_eq!([&a, &b].map(|tab| tab.select(Document::HEADING)), ["Plans by ada", " by ada"]);
    assert_eq!([&a, &b].map(|tab| tab.select(Document::STARTS_WITH.with('P'))), [true, false]);
    assert_eq!(a.select(Auth::WHOLE), store.read(Auth::clone));
    assert_eq!(a.read(|auth: &Auth| auth.user.clone()), "ada");

    assert_eq!(store.try_select(Document::TITLE).unwrap_err().kind(), ErrorKind::StateAbsent);
    let absent = store.dispatch(Rename { title: "?".into() }).wait().unwrap_err();
    assert_eq!(absent.kind(), ErrorKind::StateAbsent);
}

#[selector]
fn greeting(#[select(Auth::USER)] user: &str) -> String {
    format!("hello {user}")
}

#[test]
fn a_states_selector_works_from_its_holder_and_a_free_one_from_the_asker() {
    let store = root();
    let tab = tab(&store, "a");
    let guest = tab.child().state_with(|| Auth { user: "guest".into() }).build().unwrap();
    sign_in(&store, "ada");
    assert_eq!(
        guest.select((Document::HEADING, GREETING)),
        (" by ada".into(), "hello guest".into())
    );
    assert_eq!(tab.select(GREETING), "hello ada");
}

#[test]
fn a_parents_selector_is_computed_once_for_all_children() {
    let profiler = Profiler::new();
    let store = workspace().plugin(profiler.clone()).build().unwrap();
    let (tabs, seen) = (["a", "b", "c"].map(|name| tab(&store, name)), Log::<String>::new());
    let _subscriptions = tabs.each_ref().map(|tab| tab.subscribe(Auth::USER, seen.recorder()));
    sign_in(&store, "ada");
    assert_eq!(seen.take(), ["", "", "", "ada", "ada", "ada"]);
    let runs: Vec<_> =
        profiler.selectors().into_iter().map(|(name, it)| (name, it.count)).collect();
    assert_eq!(runs, [("Auth::USER", 2)]);
}

#[test]
fn a_state_that_shadows_another_takes_over_its_readers_and_gives_them_back() {
    let store = root();
    sign_in(&store, "ada");
    let middle = tab(&store, "middle");
    let leaf = tab(&middle, "leaf");
    let seen = Log::<String>::new();
    let (weak, log) = (leaf.downgrade(), seen.clone());
    let signal = leaf.select_signal(Auth::USER);
    let _readers = [
        leaf.subscribe(Auth::USER, seen.recorder()),
        leaf.subscribe(Document::HEADING, seen.recorder()),
        leaf.effect(move || {
            log.push(weak.upgrade().unwrap().read(|auth: &Auth| auth.user.clone()))
        }),
    ];
    let expect = |user: &str| {
        let mut seen = seen.take();
        seen.sort();
        assert_eq!(
            (seen, signal.get()),
            (vec![format!(" by {user}"), user.into(), user.into()], user.into())
        );
    };
    expect("ada");
    middle.add_state_with(|| Auth { user: "bob".into() }).unwrap();
    expect("bob");
    leaf.add_state_with(|| Auth { user: "cy".into() }).unwrap();
    expect("cy");
    sign_in(&middle, "dee");
    assert!(seen.is_empty());
    leaf.remove_state::<Auth>();
    expect("dee");
    middle.remove_state::<Auth>();
    expect("ada");
    sign_in(&leaf, "eve");
    expect("eve");
    leaf.remove_state::<Auth>();
    assert_eq!(store.select(Auth::USER), "eve", "an ancestor's state is left alone");
}

#[test]
fn a_declared_action_follows_its_state_to_another_store() {
    let store = workspace().build().unwrap();
    let tab = tab(&store, "a");
    for (user, expected) in
        [("a", ["a", "a"]), ("b", ["b", "b"]), ("own", ["b", "own"]), ("c", ["c", "c"])]
    {
        match user {
            "own" => tab.add_state::<Auth>().unwrap(),
            _ => tab.remove_state::<Auth>(),
        }
        (0..3).for_each(|_| sign_in(&tab, user));
        assert_eq!([&store, &tab].map(|store| store.select(Auth::USER)), expected);
    }
}

#[test]
fn replace_finds_the_nearest_state() {
    let store = root();
    let tab = tab(&store, "a");
    tab.replace(Auth { user: "ada".into() });
    assert_eq!(store.select(Auth::USER), "ada");
}

#[state]
#[derive(Default)]
struct Asking;

#[state]
impl Asking {
    #[action]
    fn ask(&self, #[inject] word: &str, #[inject] store: &WeakStore) -> (String, WeakStore) {
        (word.to_owned(), store.clone())
    }
}

#[test]
fn services_come_from_the_holder_upward() {
    let store = workspace().provide::<str>(Arc::from("root")).build().unwrap();
    let holder = store.child().state::<Asking>().build().unwrap();
    let below = holder.child().provide::<str>(Arc::from("below")).build().unwrap();
    assert_eq!(below.dispatch(Ask).wait(), Ok(("root".into(), holder.downgrade())));
    below.add_state::<Asking>().unwrap();
    assert_eq!(below.dispatch(Ask).wait(), Ok(("below".into(), below.downgrade())));

    let bare = root();
    let error = bare.child().named("a").state::<Asking>().build().unwrap_err();
    assert_mentions!(error, "`Asking::ask` injects `str`");
    assert!(bare.find_child("a").is_none());
}

#[test]
fn policies_and_status_are_each_childs_own() {
    let store = root();
    let [a, b] = ["a", "b"].map(|name| tab(&store, name));
    a.dispatch(Save);
    assert_eq!([&*store, &a, &b].map(|it| it.select(Save::PENDING)), [false, true, false]);
    b.dispatch(Save);
    b.dispatch(Refresh);
    assert_eq!(
        [&*store, &a, &b].map(|it| it.select(Refresh::STATUS)),
        [(); 3].map(|()| Status::Pending)
    );
    store.run_until_idle();
    assert_eq!(store.outcomes::<Save>(), [Stage::Successful; 2]);
    assert_eq!(store.select(Save::STATUS.within("b")), Some(Status::Succeeded));
}

#[state]
#[derive(Default)]
struct Counting(u32);

#[state]
impl Counting {
    #[action(cache = "1h")]
    async fn next(ctx: Ctx<Self>) -> Option<u32> {
        ctx.update(|s| {
            s.0 += 1;
            s.0
        })
    }
}

#[test]
fn so_are_caches() {
    let store = root();
    let [a, b] =
        [10, 20].map(|first| store.child().state_with(move || Counting(first)).build().unwrap());
    let next = || [&a, &b].map(|child| child.dispatch(Next).wait().unwrap().unwrap());
    assert_eq!([next(), next()], [[11, 21]; 2]);
    a.invalidate_all::<Next>();
    assert_eq!(next(), [12, 21]);
}

#[selector]
fn titles(
    #[select(Store::CHILDREN)] names: &[String],
    #[select(select_all(names.iter().map(|name| Document::TITLE.within(name))))]
    titles: &[Option<String>],
) -> String {
    titles.iter().map(|title| title.as_deref().unwrap_or("-")).collect::<Vec<_>>().join(",")
}

#[test]
fn a_parent_selects_within_its_children_as_they_come_and_go() {
    let store = root();
    let (one, all) = (Log::<Option<String>>::new(), Log::<String>::new());
    let _one = store.subscribe(Document::TITLE.within("b"), one.recorder());
    let _all = store.subscribe(TITLES, all.recorder());
    let [b, a] = ["b", "a"].map(|name| tab(&store, name));
    let _unnamed = document(&store).build().unwrap();
    rename(&a, "A");
    rename(&b, "B");
    assert_eq!(store.select(Store::CHILDREN), ["b", "a"]);
    b.close();
    let bare = store.child().named("b").build().unwrap();
    bare.add_state_with(|| Document { title: "late".into(), ..Document::default() }).unwrap();
    assert_eq!(one.take(), [None, Some("".into()), Some("B".into()), None, Some("late".into())]);
    assert_eq!(all.take(), ["", ",", ",A", "B,A", "A", "A,-", "A,late"]);

    rename(&tab(&a, "inner"), "deep");
    assert_eq!(
        store.select(Document::TITLE.within("inner").within("a")),
        Some(Some("deep".into()))
    );
}

#[test]
fn if_present_is_none_until_a_lazy_state_is_there() {
    let store = TestStore::new(Store::builder());
    let seen = Log::<Option<String>>::new();
    let _subscription = store.subscribe(Auth::USER.if_present(), seen.recorder());
    store.add_state::<Auth>().unwrap();
    store.remove_state::<Auth>();
    assert_eq!(seen.take(), [None, Some(String::new()), None]);
}

#[test]
fn signals_and_batches_span_the_tree() {
    let store = root();
    let tab = tab(&store, "a");
    let (zoom, weak, seen) = (tab.signal(1), tab.downgrade(), Log::<String>::new());
    let line = store.computed({
        let zoom = zoom.clone();
        move || format!("{} x{}", weak.select(Document::HEADING), zoom.get())
    });
    let _subscription = store.subscribe(&line, seen.recorder());
    store.batch(|| {
        zoom.set(2);
        rename(&tab, "Plans");
        sign_in(&store, "ada");
    });
    assert_eq!(seen.take(), [" by  x1", "Plans by ada x2"]);
}

#[test]
fn a_childs_new_state_disturbs_no_reader_of_another() {
    let store = root();
    let child = store.child().build().unwrap();
    let weak = child.downgrade();
    let shown = child.linked_signal(move || weak.select(Auth::USER));
    shown.set("typed".into());
    child.add_state::<Document>().unwrap();
    assert_eq!(shown.get(), "typed");
}
