//! `Optimistic`: edits that show at once, and that cannot clash.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::{Memory, Storage};
use store_core::testing::TestStore;
use store_core::undo::{History, Redo, Undo};
use store_core::{Builder, Error, Optimistic};
use store_tests::Log;

#[derive(Clone, Debug)]
enum Reply {
    Refuse,
    Accept,
    Answer(&'static str),
    Panic,
}

#[state(persist)]
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Board {
    text: Optimistic<String>,
    #[selector]
    zoom: u32,
    likes: Entities<u32, Optimistic<bool>>,
}

#[state]
impl Board {
    #[selector]
    fn text(&self) -> String {
        self.text.to_string()
    }

    #[selector]
    fn confirmed(&self) -> String {
        self.text.confirmed().clone()
    }

    #[selector]
    fn liked(&self, id: u32) -> Option<bool> {
        self.likes.get(&id).map(|liked| **liked)
    }

    /// It is not idempotent, so an edit that is applied twice shows.
    #[action(timeout = "1m")]
    async fn append(ctx: Ctx<Self>, letter: char, after: u64, reply: Reply) -> Result<(), Error> {
        let edit = ctx.optimistic(|s| Some(&mut s.text), move |text| text.push(letter));
        ctx.sleep(Duration::from_secs(after)).await;
        match reply {
            Reply::Refuse => return Err(Error::handled("refused")),
            Reply::Accept => {}
            Reply::Answer(answer) => edit.confirm(answer.into()),
            Reply::Panic => panic!("a bug"),
        }
        Ok(())
    }

    #[action]
    async fn capitalize_last(ctx: Ctx<Self>) {
        ctx.optimistic(
            |s| Some(&mut s.text),
            |text| {
                let last = text.pop().expect("there is a letter");
                text.push(last.to_ascii_uppercase());
            },
        );
        ctx.sleep(Duration::from_secs(9)).await;
    }

    #[action(retry(times = 2))]
    async fn like(ctx: Ctx<Self>, id: u32) -> Result<(), Error> {
        ctx.optimistic(move |s| s.likes.get_mut(&id), |liked| *liked = true);
        ctx.sleep(Duration::from_secs(1)).await;
        Err(Error::new("refused"))
    }

    #[action]
    fn poll(&mut self, text: &str) {
        self.text.set_confirmed(text.to_owned());
    }

    #[action]
    fn overwrite(&mut self, text: &str) {
        self.text = text.to_owned().into();
    }

    #[action]
    fn remove_row(&mut self, id: u32) {
        self.likes.remove(&id);
    }

    #[action]
    fn zoom_in(&mut self) {
        self.zoom += 1;
    }
}

fn board() -> Builder {
    Store::builder().state_with(|| Board {
        likes: [(1, false.into()), (2, false.into())].into_iter().collect(),
        ..Board::default()
    })
}

fn append(store: &TestStore, letter: char, after: u64, reply: Reply) -> store_core::Dispatch {
    store.dispatch(Append { letter, after, reply })
}

fn second(store: &TestStore) -> (String, String) {
    store.advance(Duration::from_secs(1));
    store.select((Board::TEXT, Board::CONFIRMED))
}

/// Every order of ending, with every fate for each edit.
#[test]
fn three_edits_always_show_in_the_order_they_were_made() {
    let orders = [[1, 2, 3], [1, 3, 2], [2, 1, 3], [2, 3, 1], [3, 1, 2], [3, 2, 1]];
    for (ends, fates) in orders.into_iter().flat_map(|ends| (0..8).map(move |fates| (ends, fates)))
    {
        let store = TestStore::new(board());
        let edits = [0, 1, 2].map(|at| (['a', 'b', 'c'][at], ends[at], fates >> at & 1 == 1));
        for (letter, after, is_accepted) in edits {
            append(&store, letter, after, if is_accepted { Reply::Accept } else { Reply::Refuse });
        }
        for now in 1..=3 {
            let shown = edits.iter().filter(|&&(_, end, is_accepted)| is_accepted || end > now);
            let confirmed =
                edits.iter().filter(|&&(_, end, is_accepted)| is_accepted && end <= now);
            let expected = (shown.map(|it| it.0).collect(), confirmed.map(|it| it.0).collect());
            assert_eq!(second(&store), expected, "{edits:?} at {now}");
        }
        assert!(!store.read(|board: &Board| board.text.is_pending()));
    }
}

#[test]
fn an_answer_becomes_the_confirmed_value_under_the_other_edits() {
    let store = TestStore::new(board());
    append(&store, 'a', 1, Reply::Answer("A"));
    append(&store, 'b', 2, Reply::Refuse);
    assert_eq!(second(&store), ("Ab".into(), "A".into()));
    assert_eq!(second(&store), ("A".into(), "A".into()));
}

#[test]
fn a_timeout_a_cancellation_and_a_panic_each_remove_their_edit() {
    let store = TestStore::new(board());
    let edits = [
        append(&store, 'a', 600, Reply::Accept),
        append(&store, 'b', 600, Reply::Accept),
        append(&store, 'c', 1, Reply::Panic),
    ];
    edits[1].cancel();
    assert_eq!(store.select(Board::TEXT), "ac");
    edits.into_iter().for_each(|edit| _ = edit.wait().unwrap_err());
    assert_eq!(store.select(Board::TEXT), "");
}

#[test]
fn a_poll_goes_under_the_edits_and_a_whole_new_value_drops_them() {
    let store = TestStore::new(board());
    append(&store, 'a', 1, Reply::Refuse);
    append(&store, 'b', 2, Reply::Accept);
    store.dispatch(Poll { text: "new ".into() });
    assert_eq!(second(&store), ("new b".into(), "new ".into()));
    store.dispatch(Overwrite { text: "other".into() });
    assert_eq!(second(&store).0, "other");
}

#[test]
fn an_edit_that_cannot_do_without_a_refused_one_does_not_keep_that_alive() {
    let store = TestStore::new(board());
    append(&store, 'a', 1, Reply::Refuse);
    store.dispatch(CapitalizeLast);
    assert_eq!(store.select(Board::TEXT), "A");
    assert_eq!(second(&store).0, "");
    store.run_until_idle();
}

#[test]
fn a_row_is_edited_alone_once_for_each_attempt_and_may_go_meanwhile() {
    let (store, seen, other) = (TestStore::new(board()), Log::new(), Log::new());
    let _guards = [
        store.subscribe(Board::LIKED.with(1), seen.recorder()),
        store.subscribe(Board::LIKED.with(2), other.recorder()),
    ];
    store.dispatch(Like { id: 1 }).wait().unwrap_err();
    assert_eq!(seen.take(), [false, true, false, true, false, true, false].map(Some));
    assert_eq!(other.take(), [Some(false)]);
    let like = store.dispatch(Like { id: 2 });
    store.dispatch(RemoveRow { id: 2 });
    like.wait().unwrap_err();
    assert_eq!(store.select(Board::LIKED.with(2)), None);
}

#[test]
fn only_what_is_confirmed_is_stored_and_in_the_form_of_a_plain_value() {
    let disk = Memory::new();
    let open =
        || TestStore::builder(board().plugin(Storage::new(disk.clone()))).allow_running().build();
    let store = open();
    append(&store, 'a', 1, Reply::Accept).wait().unwrap();
    append(&store, 'b', 9, Reply::Accept);
    store.flush().unwrap();
    assert_eq!(
        store.snapshot().unwrap().to_json(),
        r#"{"board":{"text":"a","zoom":0,"likes":[[1,false],[2,false]]}}"#
    );
    assert_eq!(open().select(Board::TEXT), "a");
}

#[test]
fn undo_and_redo_never_bring_back_a_refused_edit() {
    let store = TestStore::new(board().plugin(History::<Board>::new()));
    append(&store, 'a', 1, Reply::Refuse);
    let like = store.dispatch(Like { id: 1 });
    store.dispatch_all((ZoomIn, ZoomIn));
    like.wait().unwrap_err();
    let shown = || store.select((Board::TEXT, Board::LIKED.with(1)));
    while store.dispatch(Undo::<Board>::new()).wait().is_ok() {
        assert_eq!(shown(), (String::new(), Some(false)));
    }
    while store.dispatch(Redo::<Board>::new()).wait().is_ok() {
        assert_eq!(shown(), (String::new(), Some(false)));
    }
    assert_eq!(store.select(Board::ZOOM), 2);
}

#[test]
fn an_accepted_edit_is_one_step_to_undo_whatever_came_between() {
    let store = TestStore::new(board().plugin(History::<Board>::new()));
    append(&store, 'a', 1, Reply::Accept);
    store.dispatch(ZoomIn);
    store.run_until_idle();
    store.dispatch(Undo::<Board>::new());
    assert_eq!(store.select((Board::CONFIRMED, Board::ZOOM)), ("a".into(), 0));
    store.dispatch(Undo::<Board>::new());
    assert_eq!(store.select((Board::TEXT, History::<Board>::CAN_UNDO)), (String::new(), false));
}

#[state(persist(granular))]
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Doc {
    title: Optimistic<String>,
    zoom: u32,
    page: u32,
    #[serde(skip)]
    shared: Arc<Optimistic<String>>,
    #[selector]
    old_titles: Vec<Optimistic<String>>,
}

#[state]
impl Doc {
    #[action]
    async fn rename(ctx: Ctx<Self>, to: String, after: u64, reply: Reply) -> Result<(), Error> {
        let edit = ctx.optimistic(|s| Some(&mut s.title), move |title| title.clone_from(&to));
        ctx.sleep(Duration::from_secs(after)).await;
        match reply {
            Reply::Answer(answer) => edit.confirm(answer.into()),
            Reply::Accept => {}
            _ => return Err(Error::handled("refused")),
        }
        Ok(())
    }

    #[action]
    async fn edit_shared(ctx: Ctx<Self>, reply: Reply) -> Result<(), Error> {
        let edit =
            ctx.optimistic(|s| Some(Arc::make_mut(&mut s.shared)), |text| *text = "edited".into());
        ctx.sleep(Duration::from_secs(1)).await;
        let Reply::Answer(answer) = reply else { return Err(Error::handled("refused")) };
        edit.confirm(answer.into());
        Ok(())
    }

    #[action]
    fn open_next(&mut self) {
        self.old_titles.push(std::mem::replace(&mut self.title, "next".to_owned().into()));
    }

    #[action]
    fn enlarge(&mut self) {
        self.zoom += 1;
    }

    #[action]
    fn turn_page(&mut self) {
        self.page += 1;
    }
}

fn rename(to: &str, after: u64, reply: Reply) -> Rename {
    Rename { to: to.into(), after, reply }
}

fn title(store: &Store) -> String {
    store.read(|doc: &Doc| doc.title.to_string())
}

#[test]
fn an_answer_does_not_reach_the_value_that_has_taken_the_place() {
    let store = TestStore::new(Store::builder().state::<Doc>());
    store.dispatch(rename("first", 1, Reply::Answer("First")));
    store.dispatch(OpenNext);
    store.run_until_idle();
    assert_eq!(title(&store), "next");
}

#[test]
fn an_earlier_edit_stays_beneath_a_later_one_that_is_answered_first() {
    for (reply, at_last) in
        [(Reply::Answer("First"), "second"), (Reply::Accept, "second"), (Reply::Refuse, "Second")]
    {
        let store = TestStore::new(Store::builder().state::<Doc>());
        store.dispatch(rename("first", 2, reply));
        store.dispatch(rename("second", 1, Reply::Answer("Second")));
        store.advance(Duration::from_secs(1));
        assert_eq!(title(&store), "second");
        assert_eq!(store.read(|doc: &Doc| doc.title.confirmed().clone()), "Second");
        store.run_until_idle();
        assert_eq!(title(&store), at_last);
    }
}

#[test]
fn a_value_that_has_moved_loses_a_refused_edit_and_tells_its_observers() {
    let (store, log) = (TestStore::new(Store::builder().state::<Doc>()), Log::<String>::default());
    store.dispatch(rename("refused", 1, Reply::Refuse));
    store.dispatch(OpenNext);
    let sink = log.clone();
    let _guard = store.subscribe(Doc::OLD_TITLES, move |titles| sink.push(titles[0].to_string()));
    store.run_until_idle();
    assert_eq!(log.take(), ["refused", ""]);
}

#[test]
fn a_value_behind_an_arc_follows_its_edits_in_a_history_too() {
    let store = TestStore::new(Store::builder().state::<Doc>().plugin(History::<Doc>::new()));
    let shared = || store.read(|doc: &Doc| doc.shared.to_string());
    store.dispatch(EditShared { reply: Reply::Refuse });
    store.dispatch(Enlarge);
    store.run_until_idle();
    store.dispatch(Undo::<Doc>::new()).wait().unwrap();
    assert_eq!(shared(), "");
    store.dispatch(EditShared { reply: Reply::Answer("answer") });
    store.dispatch(Enlarge);
    store.run_until_idle();
    assert_eq!(shared(), "answer");
}

#[test]
fn a_pending_edit_outlasts_a_load_of_what_another_store_has_saved() {
    let disk = tempfile::tempdir().unwrap();
    let open =
        || TestStore::new(Store::builder().state::<Doc>().plugin(Storage::files(disk.path())));
    let (other, store) = (open(), open());
    other.dispatch(Enlarge);
    other.flush().unwrap();
    store.dispatch(rename("accepted", 5, Reply::Accept));
    store.dispatch(TurnPage);
    store.flush().unwrap();
    assert_eq!((store.read(|doc: &Doc| doc.zoom), title(&store).as_str()), (1, "accepted"));
    store.run_until_idle();
    assert_eq!(store.read(|doc: &Doc| doc.title.confirmed().clone()), "accepted");
}
