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
use crate::model::store_id::StoreId;
use crate::support::id_map::IdMap;
use crate::support::maps::{FastMap, trim};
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
pub(crate) struct ListenerId(StoreId, TypeId, u64);

/// The stores whose listeners hear an event.
pub(crate) enum Reach {
    All,
    Only(Vec<StoreId>),
}

enum Message {
    /// The listeners up to this number hear the first event of that dispatch before it.
    Event(TypeId, ActionEvent, u64, Reach),
    Add(ListenerId, Listener),
    Remove(ListenerId),
    RemoveAll(StoreId),
}

/// By the order of adding.
type List = IdMap<u64, Listener>;

/// The listeners of one store.
#[derive(Default)]
struct Lists {
    of_all: List,
    by_type: TypeMap<List>,
}

/// The listeners themselves, and what they are about to hear.
#[derive(Default)]
pub(crate) struct Audience {
    root: Lists,
    children: FastMap<StoreId, Lists>,
    messages: VecDeque<Message>,
}

impl Lists {
    /// Those of all actions come first.
    fn hearing(&mut self, action: TypeId) -> [&mut List; 2] {
        [&mut self.of_all, self.by_type.get_or_insert_with(action, IdMap::default)]
    }

    fn of(&mut self, action: TypeId) -> &mut List {
        let [of_all, of_type] = self.hearing(action);
        if action == EVERY_ACTION { of_all } else { of_type }
    }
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
                Some(Message::Event(action, event, early, Reach::All))
                    if self.children.is_empty() =>
                {
                    tell_all(&mut self.root.hearing(action), early, &event, reporter);
                }
                Some(Message::Event(action, event, early, reach)) => {
                    self.tell_tree(action, reach, &mut |lists| {
                        tell_all(lists, early, &event, reporter)
                    });
                }
                Some(Message::Add(ListenerId(store, action, id), listener)) => {
                    self.of(store).of(action).insert(id, listener)
                }
                Some(Message::Remove(ListenerId(store, action, id))) => {
                    drop(self.of(store).of(action).remove(id))
                }
                Some(Message::RemoveAll(store)) if store.is_root() => {
                    drop((mem::take(&mut self.root), mem::take(&mut self.children)))
                }
                Some(Message::RemoveAll(store)) => {
                    let _lists = self.children.remove(&store);
                    trim(&mut self.children);
                }
                None => {}
            }
        });
    }

    /// Store by store: the root, and then the others in the order of their first listeners.
    fn tell_tree(&mut self, action: TypeId, reach: Reach, tell: &mut dyn FnMut(&mut [&mut List])) {
        let stores = match reach {
            Reach::All => self.children.keys().copied().chain([StoreId::ROOT]).collect(),
            Reach::Only(stores) => stores,
        };
        let mut order: Vec<_> = stores
            .into_iter()
            .filter_map(|store| {
                if store.is_root() {
                    return Some((0, store));
                }
                let lists = self.children.get_mut(&store)?.hearing(action);
                Some((lists.iter().filter_map(|list| list.oldest()).min()?, store))
            })
            .collect();
        order.sort_unstable_by_key(|&(first, _)| first);
        order.into_iter().for_each(|(_, store)| tell(&mut self.of(store).hearing(action)));
    }

    fn of(&mut self, store: StoreId) -> &mut Lists {
        if store.is_root() { &mut self.root } else { self.children.entry(store).or_default() }
    }
}

#[cfg_attr(for_speed, inline(always))]
fn tell_all(lists: &mut [&mut List], early: u64, event: &ActionEvent, reporter: &Reporter) {
    if early > 0 {
        tell(lists, early, event, true, reporter);
    }
    tell(lists, u64::MAX, event, false, reporter);
}

#[cfg_attr(for_speed, inline(always))]
fn tell(
    lists: &mut [&mut List],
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
    /// The actions that each child's listeners hear, by their numbers.
    of_children: FastMap<StoreId, IdMap<u64, TypeId>>,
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
    pub(crate) fn add(&mut self, store: StoreId, action: TypeId, listener: Listener) -> ListenerId {
        (self.added, self.total) = (self.added + 1, self.total + 1);
        *self.counts.get_or_insert_with(action, || 0) += 1;
        if !store.is_root() {
            self.of_children.entry(store).or_default().insert(self.added, action);
        }
        let id = ListenerId(store, action, self.added);
        self.push(Message::Add(id, listener));
        id
    }

    pub(crate) fn remove(&mut self, id @ ListenerId(store, action, number): ListenerId) {
        let own = self.of_children.get_mut(&store).and_then(|own| own.remove(number));
        if self.total > 0 && (store.is_root() || own.is_some()) {
            self.uncount(action);
            self.push(Message::Remove(id));
        }
    }

    /// The store has closed, which for the root is the end of all. They still hear the backlog.
    pub(crate) fn remove_all(&mut self, store: StoreId) {
        if store.is_root() {
            self.total = 0;
        } else {
            let Some(own) = self.of_children.remove(&store).filter(|_| self.total > 0) else {
                return;
            };
            own.values().for_each(|&action| self.uncount(action));
            trim(&mut self.of_children);
        }
        self.push(Message::RemoveAll(store));
    }

    pub(crate) fn has_any_in_children(&self) -> bool {
        !self.of_children.is_empty()
    }

    fn uncount(&mut self, action: TypeId) {
        self.total -= 1;
        *self.counts.get_or_insert_with(action, || 0) -= 1;
    }

    /// Anywhere in the tree.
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
    pub(crate) fn emit(&mut self, action: TypeId, event: ActionEvent, mark: u64, reach: Reach) {
        self.push(Message::Event(action, event, mark, reach));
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
            ActionEvent::new(
                action,
                id,
                None,
                (StoreId::ROOT, std::panic::Location::caller()),
                None,
            ),
            0,
            Reach::All,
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
        let id = listeners.add(
            StoreId::ROOT,
            EVERY_ACTION,
            Listener { name: Name::Builtin(""), is_active, callback },
        );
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
