//! The one error type of the store.

mod cancel;

use std::any::Any;
use std::error::Error as StdError;
use std::fmt::{self, Debug, Display};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

pub use cancel::CancelReason;

use crate::support::queue::{MAX_DEPTH, Runaway};

pub(crate) type BoxError = Box<dyn StdError + Send + Sync>;

/// Why an action did not succeed, or why a call on the store could not be served.
///
/// It is cheap to clone and displays as the error that it carries. Two errors are equal when one
/// is a clone of the other, or both are cancellations for the same reason.
///
/// ```
/// use store_core::Error;
///
/// let error = Error::new("7x".parse::<u32>().unwrap_err());
/// assert!(error.downcast_ref::<std::num::ParseIntError>().is_some());
/// assert!(Error::canceled("not signed in").is_canceled());
/// ```
#[derive(Clone)]
pub struct Error(Arc<Repr>);

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A handler or a plugin returned an error.
    Failed,
    /// The action was canceled or refused.
    Canceled,
    /// A handler, selector, callback or plugin panicked.
    Panicked,
    /// An attempt ran past its `timeout`.
    TimedOut,
    /// The state is not in the store.
    StateAbsent,
    /// The store is closed.
    StoreClosed,
    /// A handler injects a service that was not provided.
    MissingService,
    /// Two states have one name.
    DuplicateName,
    /// A selector or computed depends on itself.
    Cycle,
    /// A cascade of actions or effects never ends, or computations nest too deeply.
    Runaway,
    /// The call is not allowed where it was made, and could hang or give a stale value.
    Misuse,
    /// `verify_selectors` found a cached value that differs from a fresh one.
    StaleSelector,
    /// `warn_unhandled_actions` found an event without a handler.
    NoHandler,
}

enum Repr {
    Failed(Cause),
    Handled(Handled),
    Canceled(CancelReason),
    Store(ErrorKind, String),
}

enum Cause {
    Boxed(BoxError),
    /// Boxing an `anyhow::Error` would hide the error inside it from `downcast_ref`.
    #[cfg(feature = "anyhow")]
    Anyhow(anyhow::Error),
}

/// Stands in the `source()` chain, so that the mark survives other error types wrapping ours.
#[derive(Debug)]
struct Handled(Error);

impl Error {
    /// Wraps any error. A cancellation anywhere in its `source()` chain stays a cancellation.
    pub fn new<E: Into<Box<dyn StdError + Send + Sync>> + 'static>(error: E) -> Self {
        let cause = match Cause::new(error) {
            Cause::Boxed(boxed) => match boxed.downcast::<Self>() {
                Ok(ours) => return *ours,
                Err(boxed) => Cause::Boxed(boxed),
            },
            #[cfg(feature = "anyhow")]
            other => other,
        };
        match find::<CancelReason>(cause.as_error()) {
            Some(reason) => Self::canceled(reason.clone()),
            None => Self(Arc::new(Repr::Failed(cause))),
        }
    }

    /// Returned from a handler, ends its action as canceled.
    pub fn canceled(reason: impl Into<CancelReason>) -> Self {
        Self(Arc::new(Repr::Canceled(reason.into())))
    }

    /// Returned from a handler, ends its action as errored without calling the
    /// unhandled-error hook.
    pub fn handled<E: Into<Box<dyn StdError + Send + Sync>> + 'static>(error: E) -> Self {
        let error = Self::new(error);
        if error.is_canceled() { error } else { Self(Arc::new(Repr::Handled(Handled(error)))) }
    }

    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        match &*self.0 {
            Repr::Failed(_) => ErrorKind::Failed,
            Repr::Handled(Handled(error)) => error.kind(),
            Repr::Canceled(_) => ErrorKind::Canceled,
            Repr::Store(kind, _) => *kind,
        }
    }

    /// Whether the action was canceled, as opposed to having failed.
    pub fn is_canceled(&self) -> bool {
        self.cancel_reason().is_some()
    }

    /// Why the action was canceled, if it was.
    pub fn cancel_reason(&self) -> Option<&CancelReason> {
        match &*self.0 {
            Repr::Canceled(reason) => Some(reason),
            _ => None,
        }
    }

    /// Whether this error went through [`Error::handled`].
    pub fn is_handled(&self) -> bool {
        find::<Handled>(self).is_some()
    }

    /// The handler's own error, or the first of its sources that is an `E`.
    ///
    /// Looking inside an `anyhow::Error` needs the `anyhow` feature.
    pub fn downcast_ref<E: StdError + 'static>(&self) -> Option<&E> {
        find(self.source()?)
    }

    #[cold]
    pub(crate) fn store(kind: ErrorKind, message: impl Display) -> Self {
        Self(Arc::new(Repr::Store(kind, message.to_string())))
    }

    #[cold]
    pub(crate) fn misuse(message: impl Display) -> Self {
        Self::store(ErrorKind::Misuse, message)
    }

    #[cold]
    pub(crate) fn closed() -> Self {
        Self::store(ErrorKind::StoreClosed, CancelReason::StoreClosed)
    }

    /// An error for the step that found the loop, and a cancellation for those after it.
    #[cold]
    pub(crate) fn runaway(runaway: Runaway) -> Self {
        let Runaway::Found(names) = runaway else { return Self::canceled(CancelReason::Runaway) };
        let mut message = format!("stopped a cascade that never ends, {MAX_DEPTH} steps deep");
        for (index, name) in names.into_iter().enumerate() {
            message += if index == 0 { ": it keeps coming back to `" } else { ", `" };
            message += name;
            message += "`";
        }
        Self::store(ErrorKind::Runaway, message)
    }

    #[cold]
    pub(crate) fn from_panic(payload: Box<dyn Any + Send>, culprit: &dyn Display) -> Self {
        if let Some(error) = payload.downcast_ref::<Self>() {
            return error.clone();
        }
        let message = (payload.downcast_ref::<&str>().copied())
            .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
            .unwrap_or("(no message)");
        Self::store(ErrorKind::Panicked, format_args!("{culprit} panicked: {message}"))
    }
}

/// Runs user code, turning a panic into an error that names `culprit`.
#[cfg_attr(for_speed, inline(always))]
pub(crate) fn contain<R>(culprit: &dyn Display, code: impl FnOnce() -> R) -> Result<R, Error> {
    catch_unwind(AssertUnwindSafe(code)).map_err(|payload| Error::from_panic(payload, culprit))
}

fn find<'a, E: StdError + 'static>(first: &'a (dyn StdError + 'static)) -> Option<&'a E> {
    std::iter::successors(Some(first), |&error| error.source())
        .find_map(<dyn StdError>::downcast_ref)
}

impl Cause {
    #[cfg(not(feature = "anyhow"))]
    fn new<E: Into<BoxError>>(error: E) -> Self {
        Self::Boxed(error.into())
    }

    #[cfg(feature = "anyhow")]
    fn new<E: Into<BoxError> + 'static>(error: E) -> Self {
        let mut slot = Some(error);
        let as_anyhow = (&mut slot as &mut dyn Any).downcast_mut::<Option<anyhow::Error>>();
        match as_anyhow.and_then(Option::take) {
            Some(error) => Self::Anyhow(error),
            None => Self::Boxed(slot.expect("only an anyhow error is taken out").into()),
        }
    }

    fn as_error(&self) -> &(dyn StdError + 'static) {
        match self {
            Self::Boxed(error) => &**error,
            #[cfg(feature = "anyhow")]
            Self::Anyhow(error) => error.as_ref(),
        }
    }
}

impl StdError for Error {
    // Transparent wrappers skip `self`, so what they must not lose has to be the source.
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        match &*self.0 {
            Repr::Failed(cause) => Some(cause.as_error()),
            Repr::Handled(handled) => Some(handled),
            Repr::Canceled(reason) => Some(reason),
            Repr::Store(..) => None,
        }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Repr::Failed(cause) => Display::fmt(cause.as_error(), f),
            Repr::Handled(handled) => Display::fmt(handled, f),
            Repr::Canceled(reason) => write!(f, "canceled: {reason}"),
            Repr::Store(_, message) => f.write_str(message),
        }
    }
}

impl Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}({self})", self.kind())
    }
}

impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.is_canceled() && self.cancel_reason() == other.cancel_reason())
    }
}

impl Eq for Error {}

impl Display for Handled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(&self.0, f)
    }
}

impl StdError for Handled {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.0.source()
    }
}
