//! The two forms of the log: spans and events of `tracing`, or lines of text.

use std::error::Error as StdError;
use std::fmt::{self, Display};
use std::iter;
use std::time::Duration;

use tracing::field::{Empty, display};
use tracing::{Dispatch, Span, debug, dispatcher, info, info_span, warn};

use super::one_line::OneLine;
use crate::plugin::Cause;
use crate::{ActionEvent, Error, MaybeSend, MaybeSync, Stage};

const TARGET: &str = "store";

pub(super) trait Sink: Fn(&str) + MaybeSend + MaybeSync {}

impl<F: Fn(&str) + MaybeSend + MaybeSync> Sink for F {}

pub(super) enum Output {
    Tracing,
    Lines(Box<dyn Sink>),
}

/// A span with its subscriber: an action may end on a thread that has another one, or none.
#[derive(Clone)]
pub(super) struct Trace {
    span: Span,
    subscriber: Dispatch,
}

impl Trace {
    fn current() -> Self {
        Self { span: Span::current(), subscriber: dispatcher::get_default(Dispatch::clone) }
    }

    fn within<R>(&self, log: impl FnOnce() -> R) -> R {
        dispatcher::with_default(&self.subscriber, || self.span.in_scope(log))
    }
}

impl Output {
    pub(super) fn begin(
        &self,
        event: &ActionEvent,
        label: &str,
        parent: Option<Trace>,
    ) -> Option<Trace> {
        let (id, name) = (u64::from(event.id()), OneLine(label));
        let payload = OneLine(fmt::from_fn(|f| write!(f, "{:?}", event.action())));
        if let Self::Lines(write) = self {
            let by = event.parent().map(|parent| format!(" by #{parent}")).unwrap_or_default();
            write(&format!("#{id} {name} dispatched{by}: {payload}"));
            return None;
        }
        let around = parent.unwrap_or_else(Trace::current);
        let span = around.within(|| {
            let parent = event.parent().map(u64::from);
            let span = info_span!(
                target: TARGET, "action", id, %name, parent, %payload,
                outcome = Empty, duration_ms = Empty
            );
            span.in_scope(|| debug!(target: TARGET, "{name} dispatched"));
            span
        });
        Some(Trace { span, ..around })
    }

    pub(super) fn end(
        &self,
        event: &ActionEvent,
        label: &str,
        trace: Option<Trace>,
        took: Duration,
    ) {
        let (id, name, stage) = (event.id(), OneLine(label), event.stage());
        let why = fmt::from_fn(|f| match event.error() {
            Some(error) => write!(f, ": {}", OneLine(with_sources(error))),
            None => Ok(()),
        });
        if let Self::Lines(write) = self {
            return write(&format!("#{id} {name} {stage} after {took:.1?}{why}"));
        }
        let trace = trace.unwrap_or_else(Trace::current);
        trace.span.record("outcome", display(stage));
        trace.span.record("duration_ms", took.as_micros() as f64 / 1000.0);
        trace.within(|| match stage {
            Stage::Errored => warn!(target: TARGET, "{name} {stage}{why}"),
            _ => info!(target: TARGET, "{name} {stage}{why}"),
        });
        // A subscriber closes the parent of a span through whichever subscriber is the default.
        dispatcher::with_default(&trace.subscriber, || drop(trace.span));
    }

    pub(super) fn change(&self, cause: Cause, writer: &str, trace: Option<&Trace>, change: &str) {
        let id =
            if let Cause::Action { id, .. } = cause { format!("#{id} ") } else { String::new() };
        let writer = OneLine(writer);
        let log = || info!(target: TARGET, "{writer} {change}");
        match (self, trace) {
            (Self::Lines(write), _) => write(&format!("{id}{writer} {change}")),
            (Self::Tracing, Some(trace)) => trace.within(log),
            (Self::Tracing, None) => log(),
        }
    }
}

/// The reason for a cancellation, or an error and those of its sources that add to it.
fn with_sources(error: &Error) -> impl Display {
    let first: &dyn StdError = error.cancel_reason().map_or(error, |reason| reason);
    let texts = iter::successors(Some(first), |&error| error.source()).map(ToString::to_string);
    let joined =
        texts.reduce(|all, text| if all.contains(&text) { all } else { all + ": " + &text });
    joined.unwrap_or_default()
}

#[cfg(browser)]
pub(super) fn console(line: &str) {
    web_sys::console::log_1(&line.into());
}

#[cfg(not(browser))]
pub(super) fn console(line: &str) {
    use std::io::Write;

    // A closed pipe is no reason to trouble the program, and leaves nowhere to say so.
    let _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
}
