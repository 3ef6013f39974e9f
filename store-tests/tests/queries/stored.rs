//! `serde` and `persist`.

use std::sync::Arc;
use std::time::SystemTime;

use store_core::Builder;
use store_core::prelude::*;
use store_core::query::adapter::{dehydrate_queries, hydrate, serve};
use store_core::snapshot::Snapshot;
use store_core::storage::{Memory, Storage};
use store_core::testing::TestStore;
use store_tests::{assert_mentions, panic_message};

use crate::app::*;

#[selector(persist, stale = "1h", keep = "7d")]
async fn folder(
    name: &str,
    #[select(Auth::USER)] user: Option<&str>,
    #[inject] server: &Server,
) -> Result<String, Down> {
    server.get(&format!("{name} of {}", user.unwrap_or("nobody"))).await
}

#[selector(persist, name = "folder", version = 2)]
async fn counted_folder(name: &str, #[select(Auth::USER)] _user: Option<&str>) -> usize {
    name.len()
}

#[selector(serde)]
async fn maybe() -> Option<u8> {
    None
}

fn drafts() -> store_core::query::QuerySelector<String, String> {
    FOLDER.with("drafts".into())
}

/// The app as it starts, this many seconds after the first time.
fn start(
    after: u64,
    user: &'static str,
    storage: Storage,
    list: fn(Builder) -> Builder,
) -> (TestStore, Arc<Server>) {
    let server = Arc::new(Server::default());
    let app =
        Store::builder().state_with(|| Auth { user: Some(user.into()) }).provide(server.clone());
    let app = list(app.plugin(storage.on_notice(|notice| panic!("{notice}"))));
    (
        TestStore::builder(app)
            .starting_at(SystemTime::UNIX_EPOCH + secs(1_000_000 + after))
            .build(),
        server,
    )
}

fn restart(after: u64, user: &'static str, disk: &Memory) -> (TestStore, Arc<Server>) {
    start(after, user, Storage::new(disk.clone()), |app| app.query(FOLDER))
}

fn anns_disk() -> Memory {
    let disk = Memory::new();
    restart(0, "ann", &disk).0.fetch(drafts()).wait().unwrap();
    disk
}

#[test]
fn stored_data_keeps_its_age() {
    let disk = anns_disk();
    let (store, server) = restart(3_000, "ann", &disk);
    let screen = observe(&store, drafts());
    store.advance(secs(601));
    assert_eq!(
        (screen.take(), server.count()),
        (vec!["drafts of ann".into(), "drafts of ann, stale".to_owned()], 0)
    );

    let (store, _) = restart(4_000, "ann", &disk);
    assert_eq!(shown(&store, drafts()), "drafts of ann, stale");
    let screen = observe(&store, drafts());
    store.run_until_idle();
    assert_eq!(screen.take(), ["drafts of ann, stale, fetching", "drafts of ann"]);
}

#[test]
fn stored_data_shows_only_for_its_own_inputs_which_may_come_later() {
    let (store, _) = restart(1, "bob", &anns_disk());
    assert_eq!(shown(&store, drafts()), "-");
    store.dispatch(sign_in("ann"));
    assert_eq!(shown(&store, drafts()), "drafts of ann");
}

#[test]
fn a_refresh_reaches_stored_data_that_nobody_has_looked_at_and_is_stored() {
    let disk = anns_disk();
    restart(1, "ann", &disk).0.refresh_all(FOLDER);
    assert_eq!(shown(&restart(2, "ann", &disk).0, drafts()), "drafts of ann, stale");
}

#[test]
fn signing_out_resetting_erasing_and_keep_each_remove_it_from_storage() {
    let ways: [fn(&TestStore); 4] = [
        |store| _ = store.dispatch(SignOut),
        |store| store.reset(),
        |store| store.erase().unwrap(),
        |store| store.advance(secs(7 * 86_400)),
    ];
    for forget in ways {
        let disk = anns_disk();
        forget(&restart(1, "ann", &disk).0);
        assert_eq!(shown(&restart(2, "ann", &disk).0, drafts()), "-");
    }
}

#[test]
fn data_of_another_version_is_dropped_in_silence() {
    let disk = anns_disk();
    let (store, _) = start(1, "ann", Storage::new(disk.clone()), |app| app.query(COUNTED_FOLDER));
    assert_eq!(store.select(COUNTED_FOLDER.with("drafts".into())).data(), None);
    assert_eq!(*store.fetch(COUNTED_FOLDER.with("drafts".into())).wait().unwrap(), 6);
    store.flush().unwrap();
}

#[test]
fn it_comes_back_from_files_and_from_sqlite() {
    let folder = tempfile::tempdir().unwrap();
    let engines: [&dyn Fn() -> Storage; 2] =
        [&|| Storage::files(folder.path()), &|| Storage::sqlite(folder.path().join("db"))];
    for storage in engines {
        start(0, "ann", storage(), |app| app.query(FOLDER)).0.fetch(drafts()).wait().unwrap();
        assert_eq!(
            shown(&start(1, "ann", storage(), |app| app.query(FOLDER)).0, drafts()),
            "drafts of ann"
        );
    }
}

/// What users have stored looks like this, so it must go on loading.
const FORM: &str = r#"{"query.folder":{"rows":[["\"drafts\"",{"version":0,"updated_at":1000000100000,"left_at":1000000100000,"inputs":"[\"ann\"]","data":["drafts of ann"]}]]}}"#;

#[test]
fn the_stored_form_is_fixed() {
    let (store, _) = restart(0, "ann", &Memory::new());
    store.fetch(drafts()).wait().unwrap();
    let mut snapshot = store.snapshot().unwrap();
    snapshot.remove("auth");
    assert_eq!(snapshot.to_json(), FORM);

    let (store, server) = restart(1, "ann", &Memory::new());
    store.restore(&Snapshot::from_json(FORM).unwrap()).unwrap();
    assert_eq!(
        (store.fetch(drafts()).wait().unwrap().as_str(), server.count()),
        ("drafts of ann", 0)
    );
}

#[test]
fn a_snapshot_restores_the_inputs_and_the_data_together() {
    let (store, _) = app_with(|app| app.query(FOLDER).query(MAYBE));
    store.dispatch(sign_in("ann"));
    store.fetch(drafts()).wait().unwrap();
    store.fetch(MAYBE).wait().unwrap();

    let (other, server) = app_with(|app| app.query(FOLDER).query(MAYBE));
    let screen = loaded(&other, drafts());
    other.restore(&store.snapshot().unwrap()).unwrap();
    assert_eq!((screen.take(), server.count()), (vec!["drafts of ann".to_owned()], 1));
    assert_eq!(other.select(MAYBE).data(), Some(&None));
}

#[test]
fn mistakes_in_listing_are_named() {
    assert_mentions!(panic_message(|| Store::builder().query(NEWS)), "`news`", "serde");
    let (store, _) = app();
    store.fetch(drafts()).wait().unwrap();
    assert_mentions!(store.take_errors()[0], ".query(FOLDER)");
    let twins = Store::builder().query(FOLDER).query(COUNTED_FOLDER).build();
    assert_mentions!(twins.unwrap_err(), "query.folder");
}

fn listed(app: Builder) -> Builder {
    app.query(FOLDER)
}

#[test]
fn keep_counts_across_launches_from_the_last_observer() {
    const DAY: u64 = 24 * 3600;
    let disk = Memory::new();
    let launch = |day| start(day * DAY, "ann", Storage::new(disk.clone()), listed).0;
    {
        // It is closed with the folder on screen, long after the fetch.
        let store = launch(0);
        let _screen = loaded(&store, drafts());
        store.advance(secs(30 * DAY));
        store.close();
    }
    for day in [30, 33, 36] {
        assert_eq!(shown(&launch(day), drafts()), "drafts of ann, stale");
    }
    assert_eq!(shown(&launch(38), drafts()), "-");
}

#[test]
fn a_restore_drops_the_data_that_the_snapshot_lacks() {
    let (store, _) = app_with(listed);
    let empty = store.snapshot().unwrap();
    store.fetch(drafts()).wait().unwrap();
    store.restore(&empty).unwrap();
    assert_eq!(shown(&store, drafts()), "-");
}

#[test]
fn of_two_stores_on_one_disk_the_newer_answer_wins_without_a_notice() {
    let disk = tempfile::tempdir().unwrap();
    let open = |after| start(after, "ann", Storage::files(disk.path()), listed);
    let ((late, server), (early, _)) = (open(100), open(0));
    early.fetch(drafts()).wait().unwrap();
    early.flush().unwrap();
    server.set("drafts of ann", "newer");
    let screen = loaded(&late, drafts());
    late.flush().unwrap();
    early.refresh(drafts());
    early.flush().unwrap();
    late.fetch(FOLDER.with("sent".into())).wait().unwrap();
    late.flush().unwrap();
    late.advance(secs(100));
    assert_eq!((screen.take().len(), shown(&late, drafts()).as_str()), (0, "newer"));
}

#[test]
fn stored_data_waits_until_the_servers_page_is_hydrated() {
    for (is_down, first, next) in
        [(true, "-, failed", "drafts of ann, fetching"), (false, "newer", "newer")]
    {
        let disk = Memory::new();
        restart(0, "ann", &disk).0.fetch(drafts()).wait().unwrap();
        let ((server, api), (browser, _)) =
            (restart(9, "ann", &Memory::new()), restart(10, "ann", &disk));
        api.set_down(is_down);
        api.set("drafts of ann", "newer");
        serve(&server, secs(2));
        _ = server.fetch(drafts()).wait();
        hydrate(&browser, &dehydrate_queries(&server));
        let screen = observe(&browser, drafts());
        browser.advance(NOW);
        let seen = screen.take();
        assert_eq!(
            [&seen[0], &shown(&server, drafts()), &seen[seen.len() - 1]],
            [first, first, next]
        );
        browser.run_until_idle();
    }
}
