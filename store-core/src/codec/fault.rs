//! What is wrong with a value, and where in its state.

use std::cmp::Ordering;
use std::fmt::{self, Display};

use serde_path_to_error::Segment;

/// A state could not be written as JSON, or read from it.
///
/// Reach it with [`Error::downcast_ref`](crate::Error::downcast_ref).
#[derive(Clone, Debug)]
pub struct DataError {
    state: String,
    failure: &'static str,
    fault: Fault,
}

#[derive(Clone, Debug)]
pub(crate) struct Fault {
    steps: Vec<Step>,
    cause: String,
}

#[derive(Clone, Debug)]
struct Step {
    key: String,
    is_index: bool,
}

impl DataError {
    /// The state's name.
    pub fn state(&self) -> &str {
        &self.state
    }

    /// Where the bad value is, such as `all[2].name`. Empty for the state as a whole.
    pub fn path(&self) -> String {
        let steps = self.fault.steps.iter().enumerate().map(|(at, Step { key, is_index })| {
            let key = key.escape_debug();
            match (is_index, at) {
                (true, _) => format!("[{key}]"),
                (false, 0) => key.to_string(),
                (false, _) => format!(".{key}"),
            }
        });
        steps.collect()
    }

    pub(crate) fn unreadable(state: &str, fault: Fault) -> Self {
        Self { state: state.to_owned(), failure: "cannot be read", fault }
    }

    pub(crate) fn unwritable(state: &str, fault: Fault) -> Self {
        Self { state: state.to_owned(), failure: "cannot be written as JSON", fault }
    }

    /// The path of the field that serde did not find, if that is the fault.
    pub(crate) fn missing_field(&self) -> Option<(Vec<&str>, &str)> {
        let field = self.fault.cause.strip_prefix("missing field `")?.strip_suffix('`')?;
        let is_in_list = self.fault.steps.iter().any(|step| step.is_index);
        (!is_in_list).then(|| (self.fault.steps.iter().map(|step| &*step.key).collect(), field))
    }

    /// The same fault, found by reading what has just been written.
    pub(crate) fn on_reading_back(self) -> Self {
        Self { failure: "would not read back from its JSON", ..self }
    }
}

impl Display for DataError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "state {:?} {}", self.state, self.failure)?;
        if !self.fault.steps.is_empty() {
            write!(f, " at `{}`", self.path())?;
        }
        write!(f, ": {}", self.fault.cause)
    }
}

impl std::error::Error for DataError {}

impl Fault {
    pub(crate) fn at(keys: &[&str], cause: impl Display) -> Self {
        let steps = keys.iter().map(|&key| Step { key: key.to_owned(), is_index: false });
        Self { steps: steps.collect(), cause: cause.to_string() }
    }

    /// serde quotes the value that it rejects, and the path may hold the keys of a secret map.
    pub(super) fn without_secrets(mut self, secrets: &[&[&str]]) -> Self {
        let quotes = ["invalid ", "unknown variant"].iter().any(|w| self.cause.starts_with(w));
        let may_show = |secret: &&&[&str]| {
            let is_on_the_way = self.steps.iter().zip(**secret).all(|(step, key)| step.key == *key);
            is_on_the_way
                && match self.steps.len().cmp(&secret.len()) {
                    // The path stops short where serde buffers, as in an internally tagged enum.
                    Ordering::Less => quotes,
                    Ordering::Equal => !self.cause.starts_with("missing field"),
                    Ordering::Greater => true,
                }
        };
        if let Some(secret) = secrets.iter().find(may_show) {
            self.steps.truncate(secret.len());
            self.cause = "a value is not valid, and is not shown because it may be secret".into();
        }
        self
    }
}

impl From<serde_path_to_error::Error<serde_json::Error>> for Fault {
    fn from(error: serde_path_to_error::Error<serde_json::Error>) -> Self {
        let steps = error.path().iter().filter_map(|segment| match segment {
            Segment::Seq { index } => Some(Step { key: index.to_string(), is_index: true }),
            Segment::Map { key } | Segment::Enum { variant: key } => {
                Some(Step { key: key.clone(), is_index: false })
            }
            Segment::Unknown => None,
        });
        // The position is within one state's part of the text, so it would mislead.
        let (error, steps) = (error.inner(), steps.collect());
        let position = format!(" at line {} column {}", error.line(), error.column());
        let message = error.to_string();
        let cause = match message.strip_suffix(&position).unwrap_or(&message) {
            "key must be a string" => {
                "a map's keys must be strings or numbers: keep other pairs in a `Vec`"
            }
            "recursion limit exceeded" => super::strict::TOO_DEEP,
            cause => cause,
        };
        Self { steps, cause: shortened(cause) }
    }
}

/// serde quotes a string of any length. What it expected comes last.
fn shortened(cause: &str) -> String {
    const KEPT: usize = 200;
    if cause.len() <= 3 * KEPT {
        return cause.to_owned();
    }
    let (head, tail) =
        (cause.floor_char_boundary(KEPT), cause.ceil_char_boundary(cause.len() - KEPT));
    format!("{} ... {}", &cause[..head], &cause[tail..])
}
