//! Follows egui's passes, as a plugin of the context.

use std::sync::{Arc, Weak};

use egui::mutex::Mutex;
use egui::{Context, Plugin, Ui, ViewportId, ViewportIdSet};

use crate::retained::Retained;

/// It holds nothing that leads back to the context, so dropping the app frees its stores.
#[derive(Clone, Default)]
pub(crate) struct Passes(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// The viewports being drawn, innermost last.
    drawing: Vec<ViewportId>,
    to_repaint: ViewportIdSet,
    tables: Vec<Weak<Retained>>,
}

impl Passes {
    pub(crate) fn of(ctx: &Context) -> Self {
        Self::clone(&ctx.plugin_or_default::<Self>().lock())
    }

    pub(crate) fn new_table(&self) -> Arc<Retained> {
        let table = Arc::default();
        self.0.lock().tables.push(Arc::downgrade(&table));
        table
    }

    pub(crate) fn viewport(&self) -> ViewportId {
        self.0.lock().drawing.last().copied().unwrap_or(ViewportId::ROOT)
    }

    /// During a pass this waits for its end: the context may be locked, as it is in `ui.input`.
    pub(crate) fn repaint(&self, ctx: &Context, viewport: ViewportId) {
        let mut state = self.0.lock();
        if state.drawing.is_empty() {
            drop(state);
            ctx.request_repaint_of(viewport);
        } else {
            state.to_repaint.insert(viewport);
        }
    }
}

impl Plugin for Passes {
    fn debug_name(&self) -> &'static str {
        "store-egui"
    }

    fn on_begin_pass(&mut self, ui: &mut Ui) {
        let viewport = ui.ctx().viewport_id();
        self.0.lock().drawing.push(viewport);
    }

    fn on_end_pass(&mut self, ui: &mut Ui) {
        let ctx = ui.ctx();
        let mut state = self.0.lock();
        state.drawing.pop();
        state.tables.retain(|table| table.strong_count() > 0);
        let (tables, to_repaint) = (state.tables.clone(), std::mem::take(&mut state.to_repaint));
        drop(state);

        let mut open: ViewportIdSet =
            ctx.input(|input| input.raw.viewports.keys().copied().collect());
        open.insert(ViewportId::ROOT);
        for table in tables.iter().filter_map(Weak::upgrade) {
            table.sweep(ctx.viewport_id(), |viewport| open.contains(&viewport));
        }
        to_repaint.into_iter().for_each(|viewport| ctx.request_repaint_of(viewport));
    }
}
