//! What a second tab does when the first signs out.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use store_core::CancelReason;
use store_core::prelude::*;
use store_core::storage::{Engine, Listener, Memory, Storage};
use store_core::testing::TestStore;
use store_core::undo::History;

use crate::rig::*;

const SECOND: Duration = Duration::from_secs(1);

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Auth {
    #[selector]
    token: Option<String>,
}

#[state]
impl Auth {
    #[selector]
    fn is_signed_in(&self) -> bool {
        self.token.is_some()
    }

    #[action]
    async fn refresh(ctx: Ctx<Self>) {
        ctx.sleep(SECOND).await;
        ctx.update(|s| s.token = Some("fresh".into()));
    }
}

/// It is not stored.
#[state]
#[derive(Clone, Default)]
struct Inbox {
    #[selector]
    loads: u32,
}

#[state]
impl Inbox {
    #[action(cache = "1h")]
    async fn load(ctx: Ctx<Self>) {
        ctx.update(|s| s.loads += 1);
    }

    #[action(cancel_unless = Auth::IS_SIGNED_IN)]
    async fn follow(_: Ctx<Self>) {
        std::future::pending().await
    }

    #[on_init(background)]
    async fn watch(_: Ctx<Self>, #[inject] starts: &AtomicU32) {
        starts.fetch_add(1, SeqCst);
        std::future::pending().await
    }
}

/// Like `localStorage`, except that the test says when the second tab hears of a change.
#[derive(Clone, Default)]
struct Shared(Memory, Arc<Mutex<Option<Listener>>>);

impl Engine for Shared {
    fn read(&self, key: &str) -> std::io::Result<Option<Vec<u8>>> {
        self.0.read(key)
    }
    fn write(&self, key: &str, bytes: &[u8]) -> std::io::Result<()> {
        self.0.write(key, bytes)
    }
    fn remove(&self, key: &str) -> std::io::Result<()> {
        self.0.remove(key)
    }
    fn keys(&self, prefix: &str) -> std::io::Result<Vec<String>> {
        self.0.keys(prefix)
    }
    fn listen(&self, listener: Listener) {
        *self.1.lock() = Some(listener);
    }
}

struct Tabs {
    first: Store,
    second: TestStore,
    shared: Shared,
    /// The second tab's own engine.
    session: Memory,
    starts: Arc<AtomicU32>,
}

impl Tabs {
    fn signed_in() -> Self {
        let (shared, session, starts) =
            (Shared::default(), Memory::new(), Arc::<AtomicU32>::default());
        let first = Store::builder()
            .state::<Auth>()
            .plugin(Storage::new(shared.0.clone()).delay(NEVER))
            .build()
            .unwrap();
        edit(&first, |auth: &mut Auth| auth.token = Some("old".into()));
        let storage =
            Storage::new(shared.clone()).engine_for::<Tally>(session.clone()).on_notice(|_| ());
        let app = Store::builder()
            .state::<Auth>()
            .state::<Inbox>()
            .state::<Tally>()
            .provide(starts.clone());
        let second =
            TestStore::new(app.plugin(storage.delay(NEVER)).plugin(History::<Inbox>::new()));
        Self { first, second, shared, session, starts }
    }

    fn notify(&self) {
        self.shared.1.lock().clone().unwrap().notify_all();
    }
}

#[test]
fn it_signs_out_too_and_a_refresh_under_way_brings_nothing_back() {
    let tabs = Tabs::signed_in();
    let Tabs { first, second, .. } = &tabs;
    let child = second.child().named("private").state::<Notes>().build().unwrap();
    note(&child, "private");
    second.dispatch_all((Load, Bump));
    second.flush().unwrap();
    let refresh = second.dispatch(Refresh);

    first.erase().unwrap();
    tabs.notify();
    assert_eq!(refresh.wait().unwrap_err().cancel_reason(), Some(&CancelReason::StateReset));
    second.flush().unwrap();
    let left = second.select((
        Auth::TOKEN,
        Inbox::LOADS,
        Tally::COUNT,
        Load::STATUS,
        History::<Inbox>::CAN_UNDO,
    ));
    assert_eq!((left, child.is_closed()), ((None, 0, 0, Status::Idle, false), true));
    assert_eq!([tabs.shared.keys("").unwrap(), tabs.session.keys("").unwrap()], [["~erased"]; 2]);

    second.dispatch(Load);
    assert_eq!((second.select(Inbox::LOADS), tabs.starts.load(SeqCst)), (1, 2));
}

#[test]
fn a_refresh_that_ends_before_the_news_arrives_is_not_saved() {
    let tabs = Tabs::signed_in();
    tabs.first.erase().unwrap();
    tabs.second.dispatch(Refresh).wait().unwrap();
    tabs.second.flush().unwrap();
    assert_eq!(
        (tabs.second.select(Auth::TOKEN), tabs.shared.keys("").unwrap()),
        (None, vec!["~erased".into()])
    );
}

#[test]
fn the_next_user_is_loaded_and_not_erased_in_turn() {
    let tabs = Tabs::signed_in();
    tabs.first.erase().unwrap();
    edit(&tabs.first, |auth: &mut Auth| auth.token = Some("next".into()));
    let mark = tabs.shared.read("~erased").unwrap();
    tabs.notify();
    assert_eq!(tabs.second.select(Auth::TOKEN), Some("next".into()));
    tabs.second.flush().unwrap();
    assert_eq!(
        (tabs.shared.read("~erased").unwrap(), tabs.shared.keys("auth").unwrap().len()),
        (mark, 1)
    );
}

#[test]
fn cancel_unless_sees_what_another_tab_has_saved() {
    let tabs = Tabs::signed_in();
    let follow = tabs.second.dispatch(Follow);
    edit(&tabs.first, |auth: &mut Auth| auth.token = None);
    tabs.notify();
    assert_eq!(follow.wait().unwrap_err().cancel_reason(), Some(&CancelReason::Condition));
}

#[test]
fn a_tab_with_no_stored_state_at_the_moment_signs_out_too() {
    let shared = Shared::default();
    let first = Store::builder().plugin(Storage::new(shared.0.clone())).build().unwrap();
    let second = Store::builder().plugin(Storage::new(shared.clone())).build().unwrap();
    let child = second.child().named("private").build().unwrap();
    first.erase().unwrap();
    shared.1.lock().clone().unwrap().notify_all();
    assert!(child.is_closed());
}
