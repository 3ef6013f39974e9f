//! The data of an endless list.

use std::ops::{Deref, DerefMut};

use crate::engine::Failure;

/// The data of a query with the `next` option: the pages that have been loaded, in order. It
/// derefs to a slice of them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Pages<T> {
    pages: Vec<T>,
    has_more: bool,
}

impl<T> Pages<T> {
    /// A list to [`put`](crate::Store::put), as in a test.
    pub fn new(pages: Vec<T>, has_more: bool) -> Self {
        Self { pages, has_more }
    }

    /// Whether the last page leads to another.
    pub fn has_more(&self) -> bool {
        self.has_more
    }

    /// Adds up to `count` pages after those that are `kept`. Each cursor comes from the page before,
    /// as that is now, so no row is repeated or left out where the list has shifted.
    pub(super) async fn load<C, F: Future<Output = Result<T, Failure>>>(
        mut kept: Vec<T>,
        count: usize,
        next: fn(&T) -> Option<C>,
        fetch: impl Fn(Option<C>) -> F,
    ) -> Result<Self, Failure> {
        let mut cursor = kept.last().and_then(next);
        for _ in 0..count {
            if cursor.is_none() && !kept.is_empty() {
                break;
            }
            let page = fetch(cursor).await?;
            cursor = next(&page);
            kept.push(page);
        }
        Ok(Self { pages: kept, has_more: cursor.is_some() })
    }
}

impl<T> Deref for Pages<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.pages
    }
}

impl<T> DerefMut for Pages<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.pages
    }
}
