//! A value with edits that a server has yet to accept.

use std::fmt;
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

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

struct Overlay<T> {
    /// The value before all of `steps`.
    base: T,
    /// The first is pending. One that is accepted keeps its place until those before it are decided.
    steps: Vec<Step<T>>,
    shown: T,
    /// The value once a fate has changed, for a copy that no write reaches: one in a history, say.
    next: OnceLock<Optimistic<T>>,
    /// Makes that, where `T: Clone` is not known.
    settled: fn(&Self) -> Optimistic<T>,
}

#[derive(Clone)]
struct Step<T> {
    edit: Edit<T>,
    /// Its fate when `shown` was made.
    fate: Fate,
    /// `base` is its answer, so it is repeated only to stay on top of an earlier edit.
    is_in_base: bool,
}

/// One edit. Every copy of the value shares it, and so learns its fate.
pub(crate) struct Edit<T>(Arc<Shared<Apply<T>>>);

type Apply<T> = dyn Fn(&mut T) + Send + Sync;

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
        &self.current().confirmed
    }

    /// Whether an edit is waiting for its answer.
    pub fn is_pending(&self) -> bool {
        self.current().overlay.is_some()
    }

    /// Whether the edit is on this value, and not folded in yet.
    pub(crate) fn has(&self, edit: &Edit<T>) -> bool {
        self.steps().iter().any(|step| step.edit.is(edit))
    }

    fn steps(&self) -> &[Step<T>] {
        self.overlay.as_ref().map_or(&[], |overlay| &overlay.steps)
    }

    /// The value as the fates of its edits are now.
    fn current(&self) -> &Self {
        let mut value = self;
        while let Some(overlay) = value.overlay.as_ref().filter(|overlay| overlay.is_behind()) {
            value = overlay.next.get_or_init(|| (overlay.settled)(overlay));
        }
        value
    }
}

impl<T: Clone> Optimistic<T> {
    /// Puts new data from the server under the pending edits. It may have one of them in it
    /// already, so an edit should be harmless to repeat: `liked = true`, not `liked = !liked`.
    pub fn set_confirmed(&mut self, confirmed: T) {
        let pending = self.steps().iter().filter(|step| step.edit.fate() == Fate::Pending);
        *self = Self::of(confirmed, pending.cloned().collect());
    }

    /// If the edit panics, the value stays as it was.
    pub(crate) fn add(&mut self, edit: Edit<T>) {
        self.settle();
        let mut shown = T::clone(self);
        edit.apply(&mut shown);
        let (base, mut steps) = match self.overlay.take() {
            Some(overlay) => (overlay.base, overlay.steps),
            None => (self.confirmed.clone(), Vec::new()),
        };
        steps.push(Step { edit, fate: Fate::Pending, is_in_base: false });
        self.overlay = Some(Overlay::new(base, steps, shown));
    }

    /// Follows the fates of its edits.
    pub(crate) fn settle(&mut self) {
        if let Some(overlay) = self.overlay.as_ref().filter(|overlay| overlay.is_behind()) {
            *self = overlay.settled();
        }
    }

    /// Takes the server's answer to `edit`, which has been accepted. The answer may lack a later edit
    /// that was accepted first, so that one stays.
    pub(crate) fn confirm(&mut self, edit: &Edit<T>, answer: T) {
        let (mut kept, mut is_later) = (Vec::new(), false);
        for step in self.steps() {
            let is_own = step.edit.is(edit);
            is_later |= is_own;
            if is_later || step.edit.fate() == Fate::Pending {
                kept.push(Step { is_in_base: is_own, ..step.clone() });
            }
        }
        *self = Self::of(answer, kept);
    }

    fn of(mut base: T, mut steps: Vec<Step<T>>) -> Self {
        steps.iter_mut().for_each(|step| step.fate = step.edit.fate());
        steps.retain(|step| step.fate != Fate::Refused);
        let decided = steps.iter().take_while(|step| step.fate == Fate::Accepted).count();
        if steps[..decided].iter().any(|step| !step.is_in_base) {
            base = replay(&base, &steps[..decided]);
            // They have been put on top of any answer that is still in the list.
            steps.iter_mut().for_each(|step| step.is_in_base = false);
        }
        steps.drain(..decided);
        if steps.is_empty() {
            return Self::new(base);
        }
        let confirmed = replay(&base, steps.iter().filter(|step| step.fate == Fate::Accepted));
        let shown = replay(&base, &steps);
        Self { confirmed, overlay: Some(Overlay::new(base, steps, shown)) }
    }
}

impl<T> Overlay<T> {
    fn is_behind(&self) -> bool {
        self.steps.iter().any(|step| step.edit.fate() != step.fate)
    }
}

impl<T: Clone> Overlay<T> {
    fn new(base: T, steps: Vec<Step<T>>, shown: T) -> Box<Self> {
        Box::new(Self { base, steps, shown, next: OnceLock::new(), settled: Self::settled })
    }

    fn settled(&self) -> Optimistic<T> {
        Optimistic::of(self.base.clone(), self.steps.clone())
    }
}

/// Leaves out an edit that panics, as one may that builds on another which has been refused.
fn replay<'a, T: Clone + 'a>(base: &T, steps: impl IntoIterator<Item = &'a Step<T>>) -> T {
    let mut steps: Vec<_> = steps.into_iter().skip_while(|step| step.is_in_base).collect();
    loop {
        let mut value = base.clone();
        let panics = |step: &&Step<T>| {
            catch_unwind(AssertUnwindSafe(|| step.edit.apply(&mut value))).is_err()
        };
        match steps.iter().position(panics) {
            Some(culprit) => _ = steps.remove(culprit),
            None => return value,
        }
    }
}

impl<T> Deref for Optimistic<T> {
    type Target = T;

    fn deref(&self) -> &T {
        let Self { confirmed, overlay } = self.current();
        overlay.as_ref().map_or(confirmed, |overlay| &overlay.shown)
    }
}

impl<T: Clone> Clone for Optimistic<T> {
    fn clone(&self) -> Self {
        let Self { confirmed, overlay } = self.current();
        let copy =
            |it: &Overlay<T>| Overlay::new(it.base.clone(), it.steps.clone(), it.shown.clone());
        Self { confirmed: confirmed.clone(), overlay: overlay.as_deref().map(copy) }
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
        // Not as they are now: a selector's old value must differ from the new one, to tell its observers.
        self.confirmed == other.confirmed
            && self.overlay.as_ref().map(|it| &it.shown)
                == other.overlay.as_ref().map(|it| &it.shown)
    }
}

impl<T: Eq> Eq for Optimistic<T> {}

impl<T: fmt::Debug> fmt::Debug for Optimistic<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { confirmed, overlay } = self.current();
        let Some(overlay) = overlay else { return confirmed.fmt(f) };
        (f.debug_struct("Optimistic").field("shown", &overlay.shown))
            .field("confirmed", confirmed)
            .finish()
    }
}

#[cfg(feature = "serde")]
impl<T: serde::Serialize> serde::Serialize for Optimistic<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.confirmed().serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, T: serde::Deserialize<'de>> serde::Deserialize<'de> for Optimistic<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self::new)
    }
}
