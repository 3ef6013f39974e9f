//! Asserting every change to a state.

use std::fmt::{self, Debug};
use std::panic::Location;
use std::thread;

use similar::TextDiff;

use super::TestStore;
use crate::model::state::StateId;
use crate::{State, Store};

/// Follows one state of a test store, so that no change to it goes unasserted.
///
/// Dropping it fails the test if the state has changed since the last [`assert`](Self::assert).
///
/// ```
/// use store_core::prelude::*;
/// use store_core::testing::TestStore;
///
/// #[state]
/// #[derive(Clone, Debug, Default, PartialEq)]
/// struct Counter {
///     count: u32,
///     step: u32,
/// }
///
/// #[state]
/// impl Counter {
///     #[action]
///     fn increment(&mut self) {
///         self.count += 1;
///     }
/// }
///
/// let store = TestStore::new(Store::builder().state::<Counter>());
/// let mut counter = store.changes::<Counter>();
/// store.dispatch(Increment);
/// counter.assert(|expected| expected.count = 1);
/// ```
#[must_use = "it follows the state only until it is dropped"]
pub struct Changes<'a, S: State + Clone + Debug + PartialEq> {
    store: &'a TestStore,
    /// The test store itself, or a child.
    holder: &'a Store,
    expected: S,
    since: &'static Location<'static>,
}

impl TestStore {
    /// Starts following the state `S`, from its present value.
    ///
    /// # Panics
    /// If the state is not in the store.
    #[track_caller]
    pub fn changes<S: State + Clone + Debug + PartialEq>(&self) -> Changes<'_, S> {
        self.changes_in(self)
    }

    /// The same for the state `S` of a child.
    ///
    /// # Panics
    /// If the state is not in that child.
    #[track_caller]
    pub fn changes_in<'a, S: State + Clone + Debug + PartialEq>(
        &'a self,
        child: &'a Store,
    ) -> Changes<'a, S> {
        self.catch_up();
        Changes {
            store: self,
            holder: child,
            expected: child.read(S::clone),
            since: Location::caller(),
        }
    }
}

impl<S: State + Clone + Debug + PartialEq> Changes<'_, S> {
    /// Asserts that the state has changed in just the way that `change` changes its last value.
    /// A change that `==` ignores passes.
    ///
    /// # Panics
    /// If it has not, with a diff.
    #[track_caller]
    pub fn assert(&mut self, change: impl FnOnce(&mut S)) {
        self.store.catch_up();
        change(&mut self.expected);
        self.since = Location::caller();
        let actual = self.holder.read(S::clone);
        assert!(
            actual == self.expected,
            "`{}` did not change as expected.\n{}",
            StateId::new::<S>(),
            diff(&self.expected, &actual)
        );
    }
}

impl<S: State + Clone + Debug + PartialEq> Drop for Changes<'_, S> {
    fn drop(&mut self) {
        if thread::panicking() {
            return;
        }
        self.store.catch_up();
        // A state that the test removed or closed has no value left to differ.
        if let Some(actual) = self.holder.try_read(S::clone).ok().filter(|s| *s != self.expected) {
            panic!(
                "`{}` changed after {}, and the test did not assert it.\n{}",
                StateId::new::<S>(),
                self.since,
                diff(&self.expected, &actual)
            );
        }
    }
}

impl<S: State + Clone + Debug + PartialEq> Debug for Changes<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Changes").field("expected", &self.expected).finish_non_exhaustive()
    }
}

fn diff(expected: &impl Debug, actual: &impl Debug) -> String {
    let (expected, actual) = (format!("{expected:#?}\n"), format!("{actual:#?}\n"));
    if expected == actual {
        return format!(
            "The two are unequal but print alike, so look at `#[secret]` fields and NaNs:\n{actual}"
        );
    }
    TextDiff::from_lines(&expected, &actual).unified_diff().header("expected", "actual").to_string()
}
