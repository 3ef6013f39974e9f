//! Callbacks for life-cycle events.
//!
//! One thread at a time claims the [`Audience`] and calls them, which keeps the order. The others
//! leave their events in a backlog. Once that is long they wait, and one of them takes over.

use std::any::TypeId;
use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;
use std::sync::atomic::Ordering::Acquire;

use crate::graph::Name;
use crate::model::action::AnyAction;
use crate::model::event::ActionEvent;
use crate::model::report::Reporter;
use crate::support::id_map::IdMap;
use crate::support::sync::AtomicBool;
use crate::support::type_map::TypeMap;

/// How many events may be left to the thread that has the audience.
const MAX_BACKLOG: usize = 256;
const EVERY_ACTION: TypeId = TypeId::of::<AnyAction>();

type Callback = Box<dyn FnMut(&ActionEvent, bool) + Send>;

pub(crate) struct Listener {
    pub(crate) name: Name,
    /// Cleared at once, while its removal waits in the backlog.
    pub(crate) is_active: Arc<AtomicBool>,
    /// Gets the arguments for [`ActionEvent::typed`].
    pub(crate) callback: Callback,
}

#[derive(Clone, Copy)]
pub(crate) struct ListenerId(TypeId, u64);

enum Message {
    /// The listeners up to this number hear the first event of that dispatch before it.
    Event(TypeId, ActionEvent, u64),
    Add(ListenerId, Listener),
    Remove(ListenerId),
    RemoveAll,
}

/// The listeners themselves, and what they are about to hear.
#[derive(Default)]
pub(crate) struct Audience {
    of_all: IdMap<u64, Listener>,
    by_type: TypeMap<IdMap<u64, Listener>>,
    messages: VecDeque<Message>,
}

impl Audience {
    pub(crate) fn has_messages(&self) -> bool {
        !self.messages.is_empty()
    }

    /// Acts on one message. No lock may be held.
    #[inline]
    pub(crate) fn hear_next(&mut self, reporter: &Reporter) {
        reporter.contain(&"the destructor of an action or a listener", || {
            match self.messages.pop_front() {
                Some(Message::Event(action, event, early)) => {
                    let Self { of_all, by_type, .. } = self;
                    let mut lists = [of_all, by_type.get_or_insert_with(action, IdMap::default)];
                    if early > 0 {
                        tell(&mut lists, early, &event, true, reporter);
                    }
                    tell(&mut lists, u64::MAX, &event, false, reporter);
                }
                Some(Message::Add(ListenerId(action, id), listener)) => {
                    self.of(action).insert(id, listener)
                }
                Some(Message::Remove(ListenerId(action, id))) => drop(self.of(action).remove(id)),
                Some(Message::RemoveAll) => {
                    drop((mem::take(&mut self.of_all), mem::take(&mut self.by_type)))
                }
                None => {}
            }
        });
    }

    fn of(&mut self, action: TypeId) -> &mut IdMap<u64, Listener> {
        if action == EVERY_ACTION {
            &mut self.of_all
        } else {
            self.by_type.get_or_insert_with(action, IdMap::default)
        }
    }
}

#[cfg_attr(for_speed, inline(always))]
fn tell(
    lists: &mut [&mut IdMap<u64, Listener>],
    newest: u64,
    event: &ActionEvent,
    is_first: bool,
    reporter: &Reporter,
) {
    for list in lists {
        for (number, listener) in list.iter_mut() {
            if number <= newest && listener.is_active.load(Acquire) {
                reporter.contain(&listener.name, || (listener.callback)(event, is_first));
            }
        }
    }
}

pub(crate) enum Claim {
    /// Hear its messages, then [`Listeners::refill`] it.
    Granted(Box<Audience>),
    /// There is nothing to hear, or another thread sees to it.
    Unneeded,
    /// Wait until [`Listeners::is_congested`] is false, and ask again.
    Congested,
}

#[derive(Default)]
pub(crate) struct Listeners {
    counts: TypeMap<usize>,
    total: usize,
    added: u64,
    backlog: VecDeque<Message>,
    /// `None` while a thread has it, and before the first claim.
    audience: Option<Box<Audience>>,
    /// Set while a thread has the audience: how many more messages may be left to it.
    room: Option<usize>,
    /// Threads that wait to take over.
    pub(crate) successors: usize,
}

impl Listeners {
    pub(crate) fn add(&mut self, action: TypeId, listener: Listener) -> ListenerId {
        (self.added, self.total) = (self.added + 1, self.total + 1);
        *self.counts.get_or_insert_with(action, || 0) += 1;
        let id = ListenerId(action, self.added);
        self.push(Message::Add(id, listener));
        id
    }

    pub(crate) fn remove(&mut self, id: ListenerId) {
        if self.total > 0 {
            self.total -= 1;
            *self.counts.get_or_insert_with(id.0, || 0) -= 1;
            self.push(Message::Remove(id));
        }
    }

    /// For good. They still hear what is in the backlog.
    pub(crate) fn remove_all(&mut self) {
        self.total = 0;
        self.push(Message::RemoveAll);
    }

    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn has_any_for(&self, action: TypeId) -> bool {
        let has_any = |action| self.counts.get(action).is_some_and(|&count| count > 0);
        self.total > 0 && (has_any(action) || has_any(EVERY_ACTION))
    }

    /// Stands for the listeners that there are now.
    pub(crate) fn mark(&self) -> u64 {
        self.added
    }

    /// With a [`mark`](Self::mark) other than zero, those listeners hear the dispatch's first
    /// event before this one.
    #[inline]
    pub(crate) fn emit(&mut self, action: TypeId, event: ActionEvent, mark: u64) {
        self.push(Message::Event(action, event, mark));
    }

    #[inline]
    pub(crate) fn claim(&mut self) -> Claim {
        if self.is_congested() {
            return Claim::Congested;
        }
        if self.room.is_some() || self.backlog.is_empty() {
            return Claim::Unneeded;
        }
        self.room = Some(MAX_BACKLOG);
        let mut audience = self.audience.take().unwrap_or_default();
        mem::swap(&mut audience.messages, &mut self.backlog);
        Claim::Granted(audience)
    }

    /// Gives the audience back with more to hear, unless there is none or a successor waits.
    #[inline]
    pub(crate) fn refill(&mut self, mut audience: Box<Audience>) -> Option<Box<Audience>> {
        if audience.messages.capacity() > 4 * MAX_BACKLOG {
            audience.messages = VecDeque::new();
        }
        if self.backlog.is_empty() || self.successors > 0 {
            (self.audience, self.room) = (Some(audience), None);
            return None;
        }
        mem::swap(&mut audience.messages, &mut self.backlog);
        Some(audience)
    }

    pub(crate) fn is_congested(&self) -> bool {
        self.room == Some(0)
    }

    /// A listener is stuck, perhaps on the very thread that waits for it.
    pub(crate) fn make_room(&mut self) {
        self.room = self.room.map(|_| 4 * MAX_BACKLOG);
    }

    #[inline]
    fn push(&mut self, message: Message) {
        self.room = self.room.map(|room| room.saturating_sub(1));
        self.backlog.push_back(message);
    }
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroU64;
    use std::sync::mpsc;

    use super::*;
    use crate::{ActionId, StoreStarted};

    const ACTION: TypeId = TypeId::of::<StoreStarted>();

    fn emit(listeners: &mut Listeners, id: u64) {
        let (action, id) = (AnyAction::new(StoreStarted), ActionId(NonZeroU64::new(id).unwrap()));
        listeners.emit(
            ACTION,
            ActionEvent::new(action, id, None, std::panic::Location::caller(), None),
            0,
        );
    }

    fn hear_all(listeners: &mut Listeners) -> Box<Audience> {
        let Claim::Granted(mut audience) = listeners.claim() else { panic!("not granted") };
        while audience.has_messages() {
            audience.hear_next(&Reporter::new(None));
        }
        audience
    }

    #[test]
    fn a_listener_hears_what_lies_between_its_adding_and_its_removal() {
        let (mut listeners, (sender, heard)) = (Listeners::default(), mpsc::channel());
        let callback =
            Box::new(move |event: &ActionEvent, _| sender.send(u64::from(event.id())).unwrap());
        let is_active = Arc::new(AtomicBool::new(true));
        emit(&mut listeners, 1);
        let id =
            listeners.add(EVERY_ACTION, Listener { name: Name::Builtin(""), is_active, callback });
        assert!(listeners.has_any_for(ACTION));
        emit(&mut listeners, 2);
        listeners.remove(id);
        emit(&mut listeners, 3);
        hear_all(&mut listeners);
        assert!(heard.iter().eq([2]) && !listeners.has_any_for(ACTION));
    }

    #[test]
    fn a_long_backlog_makes_others_wait_and_take_over() {
        let mut listeners = Listeners::default();
        emit(&mut listeners, 1);
        let audience = hear_all(&mut listeners);
        for _ in 0..MAX_BACKLOG {
            assert!(matches!(listeners.claim(), Claim::Unneeded));
            emit(&mut listeners, 2);
        }
        assert!(matches!(listeners.claim(), Claim::Congested));
        listeners.successors = 1;
        assert!(listeners.refill(audience).is_none());
        assert!(
            matches!(listeners.claim(), Claim::Granted(next) if next.messages.len() == MAX_BACKLOG)
        );
    }
}
