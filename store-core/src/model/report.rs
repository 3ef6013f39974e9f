//! The way from an error that nobody awaits to the unhandled-error hook.

use std::fmt;
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crate::model::action::{Action, AnyAction};
use crate::model::error::{Error, contain};
use crate::support::defer;
use crate::support::platform::log_error;
use crate::support::queue::{Runaway, Step};
use crate::support::sync::{AtomicBool, Mutex};

/// An error that nobody awaited, as the unhandled-error hook gets it.
#[derive(Clone, Debug)]
pub struct Report {
    error: Error,
    dispatch: Option<(AnyAction, &'static Location<'static>)>,
}

impl Report {
    /// The error.
    pub fn error(&self) -> &Error {
        &self.error
    }

    /// The name of the action that failed. `None` for a selector, a callback or a plugin, which
    /// the error itself names.
    pub fn action_name(&self) -> Option<&'static str> {
        self.action::<AnyAction>().map(AnyAction::name)
    }

    /// The action that failed, if it is an `A`.
    pub fn action<A: Action>(&self) -> Option<&A> {
        self.dispatch.as_ref()?.0.downcast_ref()
    }

    /// Where that action was dispatched.
    pub fn location(&self) -> Option<&'static Location<'static>> {
        self.dispatch.as_ref().map(|&(_, location)| location)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((action, location)) = &self.dispatch {
            write!(f, "`{}`, dispatched at {location}, failed: ", action.name())?;
        }
        let mut shown = self.error.to_string();
        f.write_str(&shown)?;
        let mut source = std::error::Error::source(&self.error);
        while let Some(cause) = source {
            let text = cause.to_string();
            // `str::contains` would add 2 KiB to a web page.
            let mut places = shown.as_bytes().windows(text.len().max(1));
            if !text.is_empty() && !places.any(|place| place == text.as_bytes()) {
                write!(f, ": {text}")?;
            }
            (shown, source) = (text, cause.source());
        }
        Ok(())
    }
}

pub(crate) type Hook = Box<dyn FnMut(&Report) + Send>;

/// Keeps the hook for as long as an error may still need it. Without one, errors are printed.
#[derive(Clone)]
struct Outlet(Option<Arc<Mutex<Hook>>>);

/// A store's hold on its hook.
pub(crate) struct Reporter(Mutex<Outlet>);

/// Ends that hold when dropped. A hook may own a `WeakStore` or a signal, which would be a cycle.
pub(crate) struct LetGoOfHook(pub(crate) Arc<Reporter>);

impl Drop for LetGoOfHook {
    fn drop(&mut self) {
        let _hook = self.0.0.lock().0.take();
    }
}

impl Reporter {
    pub(crate) fn new(hook: Option<Hook>) -> Arc<Self> {
        Arc::new(Self(Mutex::new(Outlet(hook.map(|hook| Arc::new(Mutex::new(hook)))))))
    }

    /// Reports an error that belongs to no action.
    pub(crate) fn report(&self, error: Error) {
        self.outlet().send(Report { error, dispatch: None });
    }

    /// Whether `step` may be taken. If it is part of a loop that never ends, that is reported.
    pub(crate) fn admit(&self, step: &'static str) -> bool {
        match defer::admit(Step::Other, step) {
            Ok(()) => return true,
            Err(Runaway::Stopped) => {}
            Err(found) => {
                self.outlet().queue(Report { error: Error::runaway(found), dispatch: None })
            }
        }
        false
    }

    /// Runs user code, and reports its panic.
    #[inline]
    pub(crate) fn contain<R>(
        &self,
        culprit: &dyn fmt::Display,
        code: impl FnOnce() -> R,
    ) -> Option<R> {
        contain(culprit, code).map_err(|error| self.report(error)).ok()
    }

    /// The duty to report `error`, unless it is none of the hook's business.
    pub(crate) fn unclaimed(
        &self,
        error: &Error,
        action: &AnyAction,
        location: &'static Location<'static>,
    ) -> Option<Unclaimed> {
        (!error.is_canceled() && !error.is_handled()).then(|| {
            let report =
                Report { error: error.clone(), dispatch: Some((action.clone(), location)) };
            let claimed = AtomicBool::new(false);
            Unclaimed(Arc::new(Duty { outlet: self.outlet(), report, claimed }))
        })
    }

    fn outlet(&self) -> Outlet {
        self.0.lock().clone()
    }
}

impl Outlet {
    fn send(self, report: Report) {
        match defer::admit(Step::Other, "the unhandled-error hook") {
            Ok(()) => self.queue(report),
            Err(Runaway::Stopped) => print(&report),
            Err(runaway) => {
                self.clone().queue(report);
                self.queue(Report { error: Error::runaway(runaway), dispatch: None });
            }
        }
    }

    fn queue(self, report: Report) {
        defer::push(move || {
            let call = || self.0.map_or_else(|| print(&report), |hook| hook.lock()(&report));
            if let Err(panic) = contain(&"the unhandled-error hook", call) {
                log_error(&format!("store: {panic}, while reporting: {report}"));
            }
        });
    }
}

/// The default hook. An error may quote a user's text, which must not pass for a line of the log.
fn print(report: &Report) {
    let mut text = String::from("store: unhandled error: ");
    for letter in report.to_string().chars() {
        match letter {
            '\n' => text.push_str("\n  | "),
            _ if disguises_a_line(letter) => text.extend(letter.escape_default()),
            _ => text.push(letter),
        }
    }
    log_error(&text);
}

/// Control characters, Unicode's own line breaks, and what changes the direction of text.
pub(crate) fn disguises_a_line(letter: char) -> bool {
    letter.is_control()
        || matches!(letter, '\u{61c}' | '\u{200e}' | '\u{200f}')
        || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// An error on its way to an awaiter. If every clone is dropped unclaimed, the hook gets it.
#[derive(Clone)]
pub(crate) struct Unclaimed(Arc<Duty>);

struct Duty {
    outlet: Outlet,
    report: Report,
    claimed: AtomicBool,
}

impl Unclaimed {
    pub(crate) fn claim(self) {
        self.0.claimed.store(true, Relaxed);
    }
}

impl Drop for Duty {
    fn drop(&mut self) {
        if !self.claimed.load(Relaxed) {
            self.outlet.clone().send(self.report.clone());
        }
    }
}
