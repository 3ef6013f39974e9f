//! The order in which one thread calls observers, and how it tells when they never settle.

use std::collections::VecDeque;

use super::node::NodeId;
use crate::support::maps::FastSet;

/// How long a chain of calls gets before it is searched for a loop.
pub(super) const MAX_RERUNS: u32 = 10_000;
/// How much longer than the graph is large it may get by making new observers as it goes.
const MAX_NEW_LINKS: u32 = 100_000;

/// Observers that are due, linked through their nodes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Due(pub(super) Option<(NodeId, NodeId)>);

impl Due {
    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self.0.is_none()
    }
}

/// The chain of calls that led to a call. It remembers one of them, further and further apart, so
/// a loop of any length comes back to that one (Brent's method), and nothing else ever does.
#[derive(Clone, Copy, Default)]
struct Ancestry {
    length: u32,
    checkpoint: Option<NodeId>,
}

impl Ancestry {
    #[inline]
    fn then(self, observer: NodeId) -> Self {
        let length = self.length + 1;
        let is_checkpoint = length >= MAX_RERUNS && (length - MAX_RERUNS + 1).is_power_of_two();
        Self { length, checkpoint: if is_checkpoint { Some(observer) } else { self.checkpoint } }
    }
}

#[derive(Debug, PartialEq)]
pub(super) enum Loop {
    None,
    Found,
    Known,
}

/// What one write, or one call, has made due is a wave. Waves go first in, first out.
#[derive(Default)]
pub(crate) struct Waves {
    /// What is left of the current wave.
    pub(super) next: Option<NodeId>,
    ancestry: Ancestry,
    /// That of the next wave to be added.
    cause: Ancestry,
    rest: Option<Box<Rest>>,
}

#[derive(Default)]
struct Rest {
    waves: VecDeque<(NodeId, Ancestry)>,
    stopped: FastSet<NodeId>,
    max_length: Option<u32>,
}

impl Waves {
    #[inline]
    pub(crate) fn push(&mut self, due: Due) {
        let Some((first, _)) = due.0 else { return };
        if self.next.is_none() && self.rest.is_none() {
            (self.next, self.ancestry) = (Some(first), self.cause);
        } else {
            self.push_behind(first);
        }
    }

    /// What is added next follows from no observer's call.
    pub(crate) fn forget_cause(&mut self) {
        self.cause = Ancestry::default();
    }

    #[inline]
    pub(super) fn peek(&mut self) -> Option<NodeId> {
        if self.next.is_none() {
            let (first, ancestry) = self.rest.as_mut()?.waves.pop_front()?;
            (self.next, self.ancestry) = (Some(first), ancestry);
        }
        self.next
    }

    #[inline]
    pub(super) fn note_call(&mut self, observer: NodeId) {
        self.cause = self.ancestry.then(observer);
    }

    #[inline]
    pub(super) fn is_long(&self) -> bool {
        self.ancestry.length >= MAX_RERUNS
    }

    /// Whether `observer`, of the current wave, is part of a loop in a graph of `nodes` nodes.
    #[cold]
    pub(super) fn find_loop(&mut self, observer: NodeId, nodes: u32) -> Loop {
        let rest = self.rest.get_or_insert_default();
        let max_length = *rest.max_length.get_or_insert(nodes.saturating_add(MAX_NEW_LINKS));
        if rest.stopped.contains(&observer) {
            return Loop::Known;
        }
        if self.ancestry.checkpoint != Some(observer) && self.ancestry.length < max_length {
            return Loop::None;
        }
        rest.stopped.insert(observer);
        Loop::Found
    }

    fn push_behind(&mut self, first: NodeId) {
        self.rest.get_or_insert_default().waves.push_back((first, self.cause));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::arena::Arena;

    /// Plays a chain through `size` observers for at most `steps`, and gives where it was stopped.
    fn play(size: usize, steps: usize, known_nodes: u32) -> Option<usize> {
        let arena = Arena::<_, ()>::default();
        let ids: Vec<NodeId> = (0..size).map(|_| arena.allocate()).collect();
        let mut waves = Waves::default();
        (0..steps).find(|step| {
            let id = ids[step % size];
            waves.push(Due(Some((id, id))));
            assert!(waves.peek() == Some(id));
            waves.next = None;
            waves.note_call(id);
            waves.is_long() && waves.find_loop(id, known_nodes) == Loop::Found
        })
    }

    #[test]
    fn a_loop_of_any_length_is_found() {
        assert_eq!(play(1, usize::MAX, 1), Some(10_000));
        assert!(play(5000, usize::MAX, 5000).unwrap() < 30_000);
    }

    #[test]
    fn a_long_chain_is_no_loop_unless_it_keeps_growing() {
        assert_eq!(play(300_000, 300_000, 300_000), None);
        assert_eq!(play(300_000, 300_000, 5), Some(100_005));
    }
}
