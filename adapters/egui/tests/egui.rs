//! Frames in `egui_kittest`.

#[path = "../../test_states.rs"]
mod states;

use egui::{Context, Ui};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use store_core::{Stage, Store, WeakStore};
use store_egui::UiStore;

use states::{Award, Bonus, COMPUTED, Score, Scores, scores};

#[derive(Default)]
struct App {
    shown: Option<usize>,
    heard: Vec<Stage>,
    local: Option<WeakStore>,
}

fn open(draw: fn(&mut Ui, &UiStore, &mut App)) -> (Harness<'static, App>, Store) {
    let (store, mut joined) = (scores(), None);
    let app = store.clone();
    let draw = move |ui: &mut Ui, state: &mut App| {
        let store = joined.get_or_insert_with(|| UiStore::new(ui.ctx(), app.clone()));
        draw(ui, store, state);
    };
    let mut harness = Harness::new_ui_state(draw, App { shown: Some(0), ..App::default() });
    harness.run();
    (harness, store)
}

fn points(ui: &mut Ui, store: &UiStore, app: &mut App) {
    if let Some(player) = app.shown {
        ui.label(format!("{} points", store.select(Scores::OF.with(player))));
    }
}

fn show(harness: &mut Harness<'_, App>, player: Option<usize>) {
    harness.state_mut().shown = player;
    harness.run();
}

#[test]
fn it_repaints_only_when_a_shown_value_changes() {
    let (mut harness, store) = open(points);
    store.dispatch(Score { player: 1 });
    assert!(!harness.ctx.has_requested_repaint());
    std::thread::spawn(move || _ = store.dispatch(Score { player: 0 })).join().unwrap();
    assert!(harness.ctx.has_requested_repaint());
    harness.run();
    harness.get_by_label("1 points");
}

#[test]
fn it_follows_a_changing_parameter() {
    let (mut harness, store) = open(points);
    show(&mut harness, Some(1));
    store.dispatch(Score { player: 0 });
    assert!(!harness.ctx.has_requested_repaint());
    store.dispatch(Score { player: 1 });
    assert!(harness.ctx.has_requested_repaint());
}

#[test]
fn it_unsubscribes_from_what_is_no_longer_drawn() {
    let (mut harness, store) = open(points);
    show(&mut harness, None);
    COMPUTED.set(0);
    store.dispatch(Score { player: 0 });
    assert_eq!(COMPUTED.get(), 0);
}

#[test]
fn a_dispatch_while_the_context_is_locked_repaints_afterwards() {
    let (mut harness, _store) = open(|ui, store, app| {
        points(ui, store, app);
        ui.input(|input| input.key_pressed(egui::Key::A).then(|| store.dispatch(Score::new(0))));
    });
    harness.key_down(egui::Key::A);
    harness.run();
    harness.get_by_label("1 points");
}

#[test]
fn each_event_is_given_once() {
    let (mut harness, store) = open(|ui, store, app| {
        app.heard.extend(store.events::<Score>(ui.scope_id()).iter().map(|event| event.stage()));
    });
    store.dispatch(Score { player: 0 });
    assert!(harness.ctx.has_requested_repaint());
    harness.run_steps(2);
    assert_eq!(harness.state().heard, [Stage::Dispatched, Stage::Successful]);
}

#[test]
fn a_scoped_store_lasts_as_long_as_it_is_drawn() {
    let (mut harness, store) = open(|ui, store, app| {
        if app.shown.is_some() {
            let local = store.scoped(ui.scope_id(), scores);
            app.local = Some(local.store().downgrade());
            points(ui, &local, app);
        }
    });
    let local = harness.state().local.clone().unwrap();
    local.dispatch(Score { player: 0 });
    harness.run();
    harness.get_by_label("1 points");
    assert_eq!(store.select(Scores::OF.with(0)), 0);

    show(&mut harness, None);
    assert!(local.upgrade().is_none());
}

#[test]
fn the_context_does_not_keep_the_store_open() {
    let ctx = Context::default();
    let store = UiStore::new(&ctx, scores());
    store.select(Scores::OF.with(0));
    let weak = store.store().downgrade();
    drop(store);
    assert!(weak.upgrade().is_none());
}

fn total(ui: &mut Ui, store: &UiStore, app: &mut App) {
    if app.shown.is_some() {
        let child = store.child(ui.scope_id(), |child| child.named("a").state::<Bonus>());
        ui.label(format!("{} in all", child.select(Bonus::TOTAL)));
    }
}

#[test]
fn a_child_sees_its_parent_and_lasts_as_long_as_it_is_drawn() {
    let (mut harness, store) = open(total);
    let child = store.find_child("a").unwrap();
    child.dispatch(Award);
    assert!(harness.ctx.has_requested_repaint());
    store.dispatch(Score { player: 0 });
    harness.run();
    harness.get_by_label("11 in all");

    show(&mut harness, None);
    assert!(child.is_closed() && store.find_child("a").is_none());
}

#[test]
fn a_child_that_is_closed_while_it_is_drawn_starts_over() {
    let (mut harness, store) = open(total);
    let child = store.find_child("a").unwrap();
    child.dispatch(Award);
    child.close();
    harness.run();
    harness.get_by_label("0 in all");
}

#[test]
fn it_shows_a_lazy_state_while_that_is_there() {
    let (mut harness, store) =
        open(|ui, store, _| _ = ui.label(format!("{:?}", store.select(Bonus::TOTAL.if_present()))));
    harness.get_by_label("None");
    store.add_state::<Bonus>().unwrap();
    assert!(harness.ctx.has_requested_repaint());
    harness.run();
    harness.get_by_label("Some(0)");
}
