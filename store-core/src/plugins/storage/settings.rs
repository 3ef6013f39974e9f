//! What the plugin was asked to do.

use std::time::Duration;

use super::engines;
use super::notice::NoticeHook;
use super::transform::SharedTransform;
use crate::StateInfo;

type IsState = fn(&StateInfo) -> bool;

#[derive(Clone)]
pub(super) struct Settings {
    pub(super) engine: engines::Shared,
    pub(super) by_state: Vec<(IsState, engines::Shared)>,
    pub(super) namespace: String,
    pub(super) transform: Option<SharedTransform>,
    pub(super) delay: Duration,
    pub(super) follows: bool,
    pub(super) on_notice: NoticeHook,
}

impl Settings {
    pub(super) fn new(engine: engines::Shared) -> Self {
        Self {
            engine,
            by_state: Vec::new(),
            namespace: String::new(),
            transform: None,
            delay: Duration::from_millis(100),
            follows: false,
            on_notice: NoticeHook::printing(),
        }
    }

    /// The one for all states comes last.
    pub(super) fn engines(&self) -> impl Iterator<Item = &engines::Shared> {
        self.by_state.iter().map(|(_, engine)| engine).chain([&self.engine])
    }

    /// The position of the state's engine among [`engines`](Self::engines).
    pub(super) fn engine_of(&self, state: &StateInfo) -> usize {
        let own = self.by_state.iter().rposition(|(is_state, _)| is_state(state));
        own.unwrap_or(self.by_state.len())
    }
}
