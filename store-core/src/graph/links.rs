//! Recording who read what, and marking along those links after a write.

use std::iter::successors;

use super::node::{
    BATCHED, CHECKING, DIRTY, Kind, Link, LinkId, NodeId, OUTDATED, QUEUED, RUNNING, SUSPECT, Value,
};
use super::{Graph, Node, tracker};
use crate::model::error::Error;
use crate::support::address::Address;
use crate::support::maps::FastSet;

impl Graph {
    /// The node that depends on what this thread reads now.
    #[inline]
    pub(super) fn current_reader(&self) -> Result<Option<NodeId>, Error> {
        match tracker::current() {
            None => Ok(None),
            Some(tracker) if tracker.graph == Address::of(self) => Ok(Some(tracker.reader)),
            Some(_) => Err(tracker::foreign_read()),
        }
    }

    /// Starts a run of `node`, whose reads will replace its inputs.
    #[inline]
    pub(super) fn begin_run(&self, node: &Node) {
        self.runs.set(self.runs.get().wrapping_add(1));
        node.tag.set(self.runs.get());
        node.cursor.set(None);
        node.clear(OUTDATED);
        node.set(RUNNING);
    }

    /// Records a read. A run that reads what the last one did, in that order, reuses its links.
    #[cfg_attr(for_speed, inline(always))]
    pub(super) fn link(&self, source: NodeId, reader: NodeId) {
        let node = &self.nodes[reader];
        let next = match node.cursor.get().map(|id| &self.links[id]) {
            Some(last) if last.source.get() == source => return,
            Some(last) => last.next_input.get(),
            None => node.first_input.get(),
        };
        match next.map(|id| &self.links[id]) {
            Some(link) if link.source.get() == source => {
                link.run.set(node.tag.get());
                node.cursor.set(next);
            }
            _ => self.insert_link(source, reader),
        }
    }

    /// Drops the inputs that the run did not read.
    #[inline]
    pub(super) fn trim_inputs(&self, node: &Node) {
        if let Some(unread) = self.after_cursor(node).take() {
            self.remove_links(unread);
        }
    }

    fn remove_links(&self, first: LinkId) {
        let mut unread = Some(first);
        while let Some(id) = unread {
            unread = self.links[id].next_input.get();
            self.remove_link(id);
        }
    }

    pub(super) fn drop_inputs(&self, node: &Node) {
        node.cursor.set(None);
        self.trim_inputs(node);
    }

    /// Spares later writes the visit to a dirty node that nothing reads. It keeps an input that has
    /// no other reader, which would do the same in turn and leave a long chain cold.
    pub(super) fn drop_shared_inputs(&self, id: NodeId, node: &Node) {
        let mut place = &node.first_input;
        while let Some(link_id) = place.get() {
            let link = &self.links[link_id];
            let input = &self.nodes[link.source.get()];
            if input.sole_reader.get() == Some(id) && input.first_input.get().is_some() {
                place = &link.next_input;
            } else {
                place.set(link.next_input.get());
                self.remove_link(link_id);
            }
        }
    }

    #[inline]
    pub(super) fn readers(&self, node: &Node) -> impl Iterator<Item = &Link> {
        let link = |id: Option<LinkId>| id.map(|id| &self.links[id]);
        successors(link(node.first_reader.get()), move |last| link(last.next_reader.get()))
    }

    pub(super) fn inputs(&self, node: &Node) -> impl Iterator<Item = NodeId> {
        successors(node.first_input.get(), |&id| self.links[id].next_input.get())
            .map(|id| self.links[id].source.get())
    }

    /// Marks the readers of `source` dirty, and everything behind them suspect.
    pub(super) fn invalidate(&self, source: NodeId) {
        self.mark_readers(&self.nodes[source], DIRTY);
    }

    pub(super) fn depend_on_anything(&self, reader: NodeId) {
        self.is_anything_read.set(true);
        self.link(self.anything, reader);
    }

    #[inline]
    pub(super) fn mark_anything(&self) {
        if self.is_anything_read.get() {
            self.invalidate(self.anything);
        }
    }

    #[cfg_attr(for_speed, inline(always))]
    pub(super) fn mark_readers<'a>(&'a self, mut source: &'a Node, mut level: u16) {
        while let Some(id) = source.sole_reader.get() {
            let reader = &self.nodes[id];
            if reader.is(RUNNING) {
                break;
            }
            if !self.mark(id, reader, level) {
                return;
            }
            (source, level) = (reader, SUSPECT);
        }
        if source.first_reader.get().is_some() {
            self.mark_many(source, level);
        }
    }

    /// Breadth first, so that observers are called in the order they were added.
    pub(super) fn mark_many(&self, source: &Node, mut level: u16) {
        let mut next_link = source.first_reader.get();
        let mut reached: Option<(&Node, &Node)> = None;
        loop {
            while let Some(link) = next_link.map(|id| &self.links[id]) {
                next_link = link.next_reader.get();
                let id = link.reader.get();
                let reader = &self.nodes[id];
                // A running reader that has not come to this input yet will see it fresh.
                let reads_later = reader.is(RUNNING) && link.run.get() != reader.tag.get();
                if reads_later && reader.is_observer() {
                    self.hold_back(id, reader);
                } else if !reads_later && self.mark(id, reader, level) {
                    reader.next.set(None);
                    reached.inspect(|(_, last)| last.next.set(Some(id)));
                    reached = Some((reached.map_or(reader, |(first, _)| first), reader));
                }
            }
            let Some((first, last)) = reached else { return };
            reached = first.next.get().map(|second| (&self.nodes[second], last));
            (next_link, level) = (first.first_reader.get(), SUSPECT);
        }
    }

    /// Says whether the mark has to go on to the readers of `reader`.
    #[cfg_attr(for_speed, inline(always))]
    fn mark(&self, id: NodeId, reader: &Node, level: u16) -> bool {
        let (was_dirty, was_outdated) = (reader.is(DIRTY), reader.is(OUTDATED));
        match reader.kind.get() {
            Kind::Anchor => return false,
            Kind::Alarm => {
                self.sound(id, reader);
                return false;
            }
            #[cfg(feature = "query")]
            Kind::Tripwire | Kind::Claim => {
                self.trip(id, reader);
                return false;
            }
            _ => {}
        }
        reader.set(level & OUTDATED);
        if reader.is_observer() {
            self.enqueue(id, reader);
            return false;
        }
        if was_dirty && reader.first_reader.get().is_none() {
            // Nobody asked for it since the last write, so later ones need not visit it.
            self.consider_freeing(id);
        }
        if !was_outdated {
            return true;
        }
        if self.may_split_batch() {
            self.hold_back_behind(id);
        }
        false
    }

    /// Marks the readers of a memo or a signal whose value is about to change from `old`.
    pub(super) fn mark_change(&self, source: &Node, old: &Value) {
        let mut all_were_marked = true;
        let mut in_doubt = Vec::new();
        for link in self.readers(source) {
            let reader = &self.nodes[link.reader.get()];
            // An observer can notice that the value has come back to what it saw last.
            match reader.kind.get() {
                _ if reader.is(DIRTY | CHECKING) => {}
                Kind::Subscriber => _ = reader.value.replace(Some(old.clone())),
                Kind::Effect if self.remember_for_effect(reader, link.source.get(), old) => {
                    in_doubt.push(reader);
                }
                _ => {}
            }
            let is_marked = reader.is(CHECKING | QUEUED | BATCHED)
                || !(reader.is_observer() || reader.is(DIRTY));
            if reader.is(OUTDATED) && !reader.is(RUNNING) && is_marked {
                reader.set(DIRTY);
            } else if !reader.is(RUNNING) || link.run.get() == reader.tag.get() {
                all_were_marked = false;
            }
        }
        if !all_were_marked || self.may_split_batch() {
            self.mark_many(source, DIRTY);
        }
        for effect in in_doubt {
            effect.clear(DIRTY);
            effect.set(SUSPECT);
        }
    }

    pub(super) fn search<I: Iterator<Item = NodeId>>(
        &self,
        start: NodeId,
        neighbours: impl Fn(NodeId) -> I,
        wanted: impl Fn(&Node) -> bool,
    ) -> Option<&Node> {
        let mut seen = FastSet::default();
        let mut path = vec![neighbours(start)];
        while let Some(step) = path.last_mut() {
            match step.next() {
                Some(id) if wanted(&self.nodes[id]) => return Some(&self.nodes[id]),
                Some(id) if seen.insert(id) => path.push(neighbours(id)),
                Some(_) => {}
                None => drop(path.pop()),
            }
        }
        None
    }

    #[inline]
    fn after_cursor<'a>(&'a self, node: &'a Node) -> &'a std::cell::Cell<Option<LinkId>> {
        node.cursor.get().map_or(&node.first_input, |id| &self.links[id].next_input)
    }

    fn insert_link(&self, source_id: NodeId, reader_id: NodeId) {
        let (source, reader) = (&self.nodes[source_id], &self.nodes[reader_id]);
        let first = source.first_reader.get().map(|id| &self.links[id]);
        let last = first.map(|first| first.previous_reader.get());
        let repeats = |id: LinkId| {
            let link = &self.links[id];
            (link.source.get(), link.reader.get(), link.run.get())
                == (source_id, reader_id, reader.tag.get())
        };
        if last.is_some_and(repeats) {
            return;
        }

        let id = self.links.allocate();
        let link = &self.links[id];
        link.source.set(source_id);
        link.reader.set(reader_id);
        link.run.set(reader.tag.get());
        link.next_input.set(self.after_cursor(reader).replace(Some(id)));
        reader.cursor.set(Some(id));

        source.sole_reader.set(first.is_none().then_some(reader_id));
        link.next_reader.set(None);
        link.previous_reader.set(last.unwrap_or(id));
        first.unwrap_or(link).previous_reader.set(id);
        last.map_or(&source.first_reader, |last| &self.links[last].next_reader).set(Some(id));
        if let Some(demand) = self.demand.get() {
            demand.note_link(self, source_id, reader_id, true);
        }
    }

    fn remove_link(&self, id: LinkId) {
        let link = &self.links[id];
        let source = &self.nodes[link.source.get()];
        let (previous, next) = (link.previous_reader.get(), link.next_reader.get());
        if source.first_reader.get() == Some(id) {
            source.first_reader.set(next);
        } else {
            self.links[previous].next_reader.set(next);
        }
        match next.or(source.first_reader.get()) {
            Some(follower) => self.links[follower].previous_reader.set(previous),
            None => self.consider_freeing(link.source.get()),
        }
        let only = source.first_reader.get().map(|first| &self.links[first]);
        let only = only.filter(|first| first.next_reader.get().is_none());
        source.sole_reader.set(only.map(|link| link.reader.get()));
        self.links.free(id);
        if let Some(demand) = self.demand.get() {
            demand.note_link(self, link.source.get(), link.reader.get(), false);
        }
    }
}
