//! A query in frames.

#[path = "../../test_queries.rs"]
mod queries;

use std::time::Duration;

use egui::Ui;
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use store_core::query::Fetch;
use store_core::testing::TestStore;
use store_core::{Stage, Store};
use store_egui::UiStore;

use queries::{LABEL, library};

#[test]
fn drawing_fetches_once_and_no_longer_drawing_cancels() {
    let (app, library) = library();
    let store = TestStore::new(app);
    let (app, mut joined) = (Store::clone(&store), None);
    let draw = move |ui: &mut Ui, id: &mut u32| {
        let store = joined.get_or_insert_with(|| UiStore::new(ui.ctx(), app.clone()));
        ui.label(store.select(LABEL.with(*id)));
    };
    let mut harness = Harness::new_ui_state(draw, 1);
    harness.run_steps(3);
    *harness.state_mut() = 2;
    harness.run_steps(3);
    library.answer(2, "Emma");
    store.advance(Duration::ZERO);
    assert!(harness.ctx.has_requested_repaint());
    harness.run();
    harness.get_by_label("Emma");
    assert_eq!(library.asked(), [1, 2]);
    assert_eq!(store.outcomes::<Fetch>(), [Stage::Canceled, Stage::Successful]);
}
