//! Components in a `VirtualDom`, read back with the server-side renderer.

#[path = "../../test_states.rs"]
mod states;

use std::cell::{Cell, RefCell};

use dioxus::core::NoOpMutations;
use dioxus::prelude::*;
use futures::FutureExt;
use store_core::{CancelReason, Stage, Store};
use store_dioxus::{StoreHandle, use_scoped_store, use_store_context, use_store_provider};

use states::{Award, Bonus, COMPUTED, Score, Scores, scores};

/// Whose points the app shows, if anyone's.
static SHOWN: GlobalSignal<Option<usize>> = Signal::global(|| Some(0));

thread_local! {
    static RENDERS: Cell<u32> = const { Cell::new(0) };
    static HEARD: RefCell<Vec<(usize, Stage)>> = const { RefCell::new(Vec::new()) };
    static LOCAL: Cell<Option<StoreHandle>> = const { Cell::new(None) };
}

fn app(store: Store) -> Element {
    use_store_provider(|| store);
    rsx! {
        if let Some(player) = SHOWN() {
            Points { player }
        }
    }
}

#[component]
fn Points(player: usize) -> Element {
    RENDERS.set(RENDERS.get() + 1);
    LOCAL.set(Some(use_scoped_store(scores)));
    let store = use_store_context();
    store.use_on::<Score>(move |event| {
        HEARD.with_borrow_mut(|all| all.push((player, event.stage())))
    });
    let points = store.use_select(Scores::OF.with(player));
    rsx! { "{points}" }
}

struct Page(VirtualDom);

impl Page {
    fn of(app: fn(Store) -> Element) -> (Self, Store) {
        let store = scores();
        let mut page = Self(VirtualDom::new_with_props(app, store.clone()));
        page.0.rebuild_in_place();
        (page, store)
    }

    fn open() -> (Self, Store) {
        let (mut page, store) = Self::of(app);

        assert_eq!(page.settle(), ("0".into(), 1));
        (page, store)
    }

    fn show(&mut self, player: Option<usize>) -> (String, u32) {
        self.0.in_scope(ScopeId::ROOT, || *SHOWN.write() = player);
        self.settle()
    }

    /// The HTML, and how often `Points` has rendered since the last call.
    fn settle(&mut self) -> (String, u32) {
        while self.0.wait_for_work().now_or_never().is_some() {
            self.0.render_immediate(&mut NoOpMutations);
        }
        (dioxus_ssr::render(&self.0), RENDERS.take())
    }
}

#[test]
fn it_renders_only_when_its_value_changes() {
    let (mut page, store) = Page::open();
    store.dispatch(Score { player: 1 });
    assert_eq!(page.settle(), ("0".into(), 0));
    std::thread::scope(|threads| _ = threads.spawn(|| _ = store.dispatch(Score { player: 0 })));
    assert_eq!(page.settle(), ("1".into(), 1));
}

#[test]
fn it_follows_a_changing_parameter() {
    let (mut page, store) = Page::open();
    store.dispatch(Score { player: 1 });
    assert_eq!(page.show(Some(1)), ("1".into(), 1));
    store.dispatch(Score { player: 0 });
    assert_eq!(page.settle(), ("1".into(), 0));
    store.dispatch(Score { player: 1 });
    assert_eq!(page.settle(), ("2".into(), 1));
}

#[test]
fn it_unsubscribes_when_the_component_goes() {
    let (mut page, store) = Page::open();
    page.show(None);
    COMPUTED.set(0);
    store.dispatch(Score { player: 0 });
    page.settle();
    assert_eq!((COMPUTED.get(), HEARD.take()), (0, vec![]));
}

#[test]
fn a_listener_sees_the_latest_props() {
    let (mut page, store) = Page::open();
    page.show(Some(1));
    store.dispatch(Score { player: 0 });
    page.settle();
    assert_eq!(HEARD.take(), [(1, Stage::Dispatched), (1, Stage::Successful)]);
}

#[test]
fn a_state_removed_before_the_next_render_leaves_the_last_value() {
    let (mut page, store) = Page::open();
    store.dispatch(Score { player: 0 });
    store.remove_state::<Scores>();
    assert_eq!(page.settle(), ("0".into(), 0));
}

#[test]
fn a_scoped_store_lasts_as_long_as_its_component() {
    let (mut page, _store) = Page::open();
    let local = LOCAL.get().unwrap();
    let weak = local.store().downgrade();
    local.dispatch(Score { player: 1 });
    assert_eq!(page.show(Some(1)).0, "0", "the provided store is another one");
    assert_eq!(LOCAL.get().unwrap().store().select(Scores::OF.with(1)), 1);

    page.show(None);
    assert!(weak.upgrade().is_none());
    let late = local.dispatch(Score { player: 0 }).wait().unwrap_err();
    assert_eq!(late.cancel_reason(), Some(&CancelReason::StoreClosed));
}

#[test]
fn a_reader_may_dispatch_and_then_sees_the_new_value() {
    let mut dom = VirtualDom::new(|| {
        let store = use_store_provider(scores);
        let points = store.use_select(Scores::OF.with(0));
        use_hook(|| points.with(|_| _ = store.dispatch(Score { player: 0 })));
        rsx! { "{points}" }
    });
    dom.rebuild_in_place();
    assert_eq!(dioxus_ssr::render(&dom), "1");
}

#[test]
fn a_server_side_render_frees_its_store() {
    let (page, store) = Page::open();
    let weak = store.downgrade();
    drop((store, page));
    assert!(weak.upgrade().is_none());
}

#[component]
fn Total(parent: StoreHandle) -> Element {
    let child = parent.use_child(|child| child.named("a").state::<Bonus>());
    let total = child.use_select(Bonus::TOTAL);
    rsx! { "{total}" }
}

#[test]
fn a_child_sees_its_parent_follows_it_and_closes_with_its_component() {
    let (mut page, store) = Page::of(|store| {
        let parents = [use_store_provider(|| store), use_scoped_store(scores)];
        rsx! {
            if let Some(index) = SHOWN() {
                Total { parent: parents[index] }
            }
        }
    });
    let child = store.find_child("a").unwrap();
    child.dispatch(Award);
    store.dispatch(Score { player: 0 });
    assert_eq!(page.settle().0, "11");

    assert_eq!(page.show(Some(1)).0, "0");
    assert!(child.is_closed());
    assert_eq!(page.show(Some(0)).0, "1");
    page.show(None);
    assert!(store.find_child("a").is_none());
}

#[test]
fn it_shows_a_lazy_state_while_that_is_there() {
    let (mut page, store) = Page::of(|store| {
        let total = use_store_provider(|| store).use_select(Bonus::TOTAL.if_present());
        rsx! { "{total():?}" }
    });
    assert_eq!(page.settle().0, "None");
    store.add_state::<Bonus>().unwrap();
    assert_eq!(page.settle().0, "Some(0)");
    store.remove_state::<Bonus>();
    assert_eq!(page.settle().0, "None");
}
