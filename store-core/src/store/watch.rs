//! A selector's values as a stream.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::Stream;

use super::Store;
use crate::model::subscription::Subscription;
use crate::select::Select;
use crate::support::mailbox::{self, Receiver};

/// The current value of a selector, then always the latest. It ends when the store closes.
#[must_use = "a stream does nothing unless it is polled"]
pub struct Watch<V> {
    values: Receiver<V>,
    _subscription: Subscription,
}

impl Store {
    /// A stream of the selector's current value and then its latest one. A slow reader skips
    /// values.
    #[track_caller]
    pub fn watch<Q: Select<Value: Clone>>(&self, selector: Q) -> Watch<Q::Value> {
        let (sender, values) = mailbox::new(1);
        Watch { values, _subscription: self.subscribe(selector, move |v| sender.send(v.clone())) }
    }
}

impl<V> Stream for Watch<V> {
    type Item = V;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<V>> {
        self.values.poll(cx)
    }
}

impl<V> fmt::Debug for Watch<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").finish_non_exhaustive()
    }
}
