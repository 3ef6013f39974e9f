//! What a page tells its queries.

use std::panic::Location;

use web_sys::VisibilityState;

use super::events::{Focused, Online};
use super::table::{Table, table};
use crate::engine::{self, Locked};
use crate::model::store_id::StoreId;
use crate::support::platform::Portable;
use crate::support::window_event::WindowListener;

/// Until the table is dropped.
pub(super) fn listen(locked: &Locked, table: &mut Table) {
    let (shared, location) = (locked.shared(), Location::caller());
    let visibility = WindowListener::new("visibilitychange", move |_| {
        engine::soon(&shared, follow_visibility);
        if !is_hidden() {
            engine::dispatch(&shared, StoreId::ROOT, Focused, location);
        }
    });
    let shared = locked.shared();
    let online = WindowListener::new("online", move |_| {
        _ = engine::dispatch(&shared, StoreId::ROOT, Online, location)
    });
    table.is_page_hidden = is_hidden();
    table.listeners = Some(Box::new(Portable::new((visibility, online))));
}

fn follow_visibility(locked: &Locked) {
    let mut table = table(locked);
    table.is_page_hidden = is_hidden();
    let polled = table.rows.iter().filter(|(_, row)| row.entry.rules.every.is_some());
    for node in polled.map(|(&node, _)| node).collect::<Vec<_>>() {
        table.unsettle(locked, node);
    }
}

fn is_hidden() -> bool {
    let document = web_sys::window().and_then(|window| window.document());
    document.is_some_and(|document| document.visibility_state() == VisibilityState::Hidden)
}
