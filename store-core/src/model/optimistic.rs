//! A value with edits that a server has yet to accept.

use std::fmt;
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

/// A value that shows edits before a server has accepted them. Keep it in a field or a row, and
/// edit it with [`Ctx::optimistic`](crate::Ctx::optimistic).
///
/// It derefs to the confirmed value with the pending edits applied, in the order they were made.
/// A refused edit goes, and takes no other with it. It serializes as a plain `T` that holds only
/// what is confirmed.
///
/// ```
/// use store_core::Optimistic;
/// use store_core::prelude::*;
///
/// #[state]
/// #[derive(Default)]
/// struct Note {
///     #[selector]
///     title: Optimistic<String>,
/// }
///
/// #[state]
/// impl Note {
///     #[action]
///     async fn rename(ctx: Ctx<Self>, title: String) -> Result<(), String> {
///         let shown = title.clone();
///         let edit = ctx.optimistic(|s| Some(&mut s.title), move |title| title.clone_from(&shown));
///         edit.confirm(save(title).await?);
///         Ok(())
///     }
/// }
/// # async fn save(title: String) -> Result<String, String> {
/// #     if title.is_empty() { Err("no title".into()) } else { Ok(title) }
/// # }
///
/// let store = Store::of(Note::default);
/// store.dispatch(Rename { title: "Plans".into() }).wait()?;
/// assert!(store.dispatch(Rename { title: String::new() }).wait().is_err());
/// assert_eq!(*store.select(Note::TITLE), "Plans");
/// # Ok::<(), store_core::Error>(())
/// ```
pub struct Optimistic<T> {
    confirmed: T,
    overlay: Option<Box<Overlay<T>>>,
}

#[derive(Clone)]
struct Overlay<T> {
    /// The value before all of `edits`.
    base: T,
    /// The first is pending. One that is accepted keeps its place until those before it are decided.
    edits: Vec<(Edit<T>, Fate)>,
    shown: T,
}

/// One edit. Every copy of the value shares it, and so learns its fate.
pub(crate) struct Edit<T>(Arc<Shared<dyn Fn(&mut T) + Send + Sync>>);

struct Shared<F: ?Sized> {
    fate: AtomicU8,
    apply: F,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fate {
    Pending,
    Accepted,
    Refused,
}

impl<T> Edit<T> {
    pub(crate) fn new(apply: impl Fn(&mut T) + Send + Sync + 'static) -> Self {
        Self(Arc::new(Shared { fate: AtomicU8::new(Fate::Pending as u8), apply }))
    }

    pub(crate) fn apply(&self, value: &mut T) {
        (self.0.apply)(value);
    }

    /// Says whether it was still pending.
    pub(crate) fn decide(&self, fate: Fate) -> bool {
        self.0.fate.compare_exchange(Fate::Pending as u8, fate as u8, Relaxed, Relaxed).is_ok()
    }

    pub(crate) fn fate(&self) -> Fate {
        [Fate::Pending, Fate::Accepted, Fate::Refused][usize::from(self.0.fate.load(Relaxed))]
    }

    fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Optimistic<T> {
    /// A value that is confirmed.
    pub const fn new(confirmed: T) -> Self {
        Self { confirmed, overlay: None }
    }

    /// The value without the pending edits.
    pub fn confirmed(&self) -> &T {
        &self.confirmed
    }

    /// Whether an edit is waiting for its answer.
    pub fn is_pending(&self) -> bool {
        self.overlay.is_some()
    }

    /// Whether the edit is on this value, and not folded in yet.
    #[cfg(feature = "query")]
    pub(crate) fn has(&self, edit: &Edit<T>) -> bool {
        self.edits().iter().any(|other| other.is(edit))
    }

    fn edits(&self) -> Vec<Edit<T>> {
        let edits = self.overlay.iter().flat_map(|overlay| &overlay.edits);
        edits.map(|(edit, _)| edit.clone()).collect()
    }
}

impl<T: Clone> Optimistic<T> {
    /// Puts new data from the server under the pending edits. It may have one of them in it
    /// already, so an edit should be harmless to repeat: `liked = true`, not `liked = !liked`.
    pub fn set_confirmed(&mut self, confirmed: T) {
        let mut edits = self.edits();
        edits.retain(|edit| edit.fate() == Fate::Pending);
        *self = Self::of(confirmed, edits);
    }

    /// If the edit panics, the value stays as it was.
    pub(crate) fn add(&mut self, edit: Edit<T>) {
        let mut shown = T::clone(self);
        edit.apply(&mut shown);
        let (base, mut edits) = match self.overlay.take() {
            Some(overlay) => (overlay.base, overlay.edits),
            None => (self.confirmed.clone(), Vec::new()),
        };
        edits.push((edit, Fate::Pending));
        self.overlay = Some(Box::new(Overlay { base, edits, shown }));
    }

    /// Follows the fates of its edits.
    pub(crate) fn settle(&mut self) {
        if let Some(settled) = self.settled() {
            *self = settled;
        }
    }

    /// Takes the server's answer to `edit` in its place. The answer may lack a later edit that was
    /// accepted first, so that one stays.
    pub(crate) fn confirm(&mut self, edit: &Edit<T>, answer: T) {
        let (mut kept, mut is_later) = (Vec::new(), false);
        for other in self.edits() {
            if other.is(edit) {
                is_later = true;
            } else if is_later || other.fate() == Fate::Pending {
                kept.push(other);
            }
        }
        *self = Self::of(answer, kept);
    }

    /// `None` if no fate has changed.
    fn settled(&self) -> Option<Self> {
        let overlay = self.overlay.as_ref()?;
        let is_behind = overlay.edits.iter().any(|(edit, known)| edit.fate() != *known);
        is_behind.then(|| Self::of(overlay.base.clone(), self.edits()))
    }

    fn of(mut base: T, edits: Vec<Edit<T>>) -> Self {
        let fates = edits.into_iter().map(|edit| (edit.clone(), edit.fate()));
        let mut edits: Vec<_> = fates.filter(|(_, fate)| *fate != Fate::Refused).collect();
        let decided = edits.iter().take_while(|(_, fate)| *fate == Fate::Accepted).count();
        if decided > 0 {
            base = replay(&base, edits[..decided].iter().collect());
            edits.drain(..decided);
        }
        if edits.is_empty() {
            return Self::new(base);
        }
        let accepted = edits.iter().filter(|(_, fate)| *fate == Fate::Accepted);
        let confirmed = replay(&base, accepted.collect());
        let shown = replay(&base, edits.iter().collect());
        Self { confirmed, overlay: Some(Box::new(Overlay { base, edits, shown })) }
    }
}

/// Leaves out an edit that panics, as one may that builds on another which has been refused.
fn replay<T: Clone>(base: &T, mut edits: Vec<&(Edit<T>, Fate)>) -> T {
    loop {
        let mut value = base.clone();
        let panics = |(edit, _): &&(Edit<T>, Fate)| {
            catch_unwind(AssertUnwindSafe(|| edit.apply(&mut value))).is_err()
        };
        match edits.iter().position(panics) {
            Some(culprit) => _ = edits.remove(culprit),
            None => return value,
        }
    }
}

impl<T> Deref for Optimistic<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.overlay.as_ref().map_or(&self.confirmed, |overlay| &overlay.shown)
    }
}

/// A clone lacks the edits that have been refused meanwhile, so undo never brings one back.
impl<T: Clone> Clone for Optimistic<T> {
    fn clone(&self) -> Self {
        let same = || Self { confirmed: self.confirmed.clone(), overlay: self.overlay.clone() };
        self.settled().unwrap_or_else(same)
    }
}

impl<T> Clone for Edit<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Default> Default for Optimistic<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Optimistic<T> {
    fn from(confirmed: T) -> Self {
        Self::new(confirmed)
    }
}

impl<T: PartialEq> PartialEq for Optimistic<T> {
    fn eq(&self, other: &Self) -> bool {
        self.is_pending() == other.is_pending()
            && self.confirmed == other.confirmed
            && (!self.is_pending() || **self == **other)
    }
}

impl<T: Eq> Eq for Optimistic<T> {}

impl<T: fmt::Debug> fmt::Debug for Optimistic<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(overlay) = &self.overlay else { return self.confirmed.fmt(f) };
        (f.debug_struct("Optimistic").field("shown", &overlay.shown))
            .field("confirmed", &self.confirmed)
            .finish()
    }
}

#[cfg(feature = "serde")]
impl<T: serde::Serialize> serde::Serialize for Optimistic<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.confirmed.serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, T: serde::Deserialize<'de>> serde::Deserialize<'de> for Optimistic<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self::new)
    }
}
