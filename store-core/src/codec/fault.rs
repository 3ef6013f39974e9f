//! What is wrong with a value, and where in its state.

use std::fmt::{self, Display};

use serde_path_to_error::Segment;

use super::json;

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
pub(crate) struct Step {
    pub(super) key: String,
    is_index: bool,
}

impl Step {
    pub(super) fn key(key: &str) -> Self {
        Self { key: key.to_owned(), is_index: false }
    }

    pub(super) fn index(index: usize) -> Self {
        Self { key: index.to_string(), is_index: true }
    }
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

    /// The part of `json` that is at fault.
    pub(super) fn found_in<'a>(&self, json: &'a str) -> Option<&'a str> {
        self.fault.found_in(json)
    }

    pub(super) fn because(mut self, cause: &str) -> Self {
        cause.clone_into(&mut self.fault.cause);
        self
    }

    /// The fault was found in a field's list that lacked the rows before `first`.
    pub(crate) fn in_rows_from(mut self, first: usize) -> Self {
        if let Some(step) = self.fault.steps.get_mut(1).filter(|step| step.is_index) {
            *step = Step::index(first + step.key.parse().unwrap_or(0));
        }
        self
    }

    /// The key of the state's field that is at fault, if it is known.
    pub(crate) fn field(&self) -> Option<&str> {
        let missing = || self.missing_field().map(|(_, field)| field);
        self.fault.steps.first().map(|step| &*step.key).or_else(missing)
    }

    /// The field and the position of a row whose key an earlier one has, if that is the fault.
    pub(crate) fn repeated_row(&self) -> Option<(&str, usize)> {
        let [field] = &self.fault.steps[..] else { return None };
        Some((&field.key, repeated_rows(&self.fault.cause)?.1))
    }

    pub(crate) fn of_repeated_row(state: &str, field: &str, first: usize, second: usize) -> Self {
        let cause = format_args!("rows {first} and {second} have the same key");
        Self::unreadable(state, Fault::at(&[Step::key(field)], cause))
    }

    pub(crate) fn of_change(state: &str, field: Option<&str>) -> Self {
        let cause = "its `Deserialize` does not undo its `Serialize`";
        let fault = Fault::at(field.map(Step::key).as_slice(), cause);
        Self::unwritable(state, fault).on_reading_back_changed()
    }

    pub(crate) fn is_ambiguity(&self) -> bool {
        self.fault.cause == super::strict::AMBIGUOUS
    }

    pub(crate) fn on_reading_back_changed(self) -> Self {
        Self { failure: "would read back as a different value", ..self }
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
    pub(crate) fn at(steps: &[Step], cause: impl Display) -> Self {
        Self { steps: steps.to_vec(), cause: cause.to_string() }
    }

    fn found_in<'a>(&self, json: &'a str) -> Option<&'a str> {
        json::find(json, &self.steps.iter().map(|step| &*step.key).collect::<Vec<_>>())
    }

    /// Leaves the rejected value out of the cause. Which values of `json` are secret is known only
    /// once it has been read, so any of them may be.
    pub(super) fn without_values(mut self, json: &str) -> Self {
        const OF_SHAPE: [&str; 4] =
            ["missing field `", "unknown field `", "duplicate field `", "invalid length "];
        const QUOTING: [&str; 3] = ["invalid type: ", "invalid value: ", "unknown variant "];

        if QUOTING.iter().any(|start| self.cause.starts_with(start)) {
            let (found, expected) =
                self.cause.rsplit_once(", expected ").unwrap_or((&self.cause, "another"));
            let kind = found.split(['"', '`']).next().unwrap_or_default().trim_end();
            self.cause = format!("{kind}, expected {expected}");
        } else if !OF_SHAPE.iter().any(|start| self.cause.starts_with(start))
            && repeated_rows(&self.cause).is_none()
        {
            blot_out(self.found_in(json).unwrap_or(json), &mut self.cause);
        }
        self.cause = shortened(&self.cause);
        self
    }
}

/// The positions in the error of an `Entities` with a repeated key, which are no secret.
fn repeated_rows(cause: &str) -> Option<(usize, usize)> {
    let rows = cause.strip_prefix("rows ")?.strip_suffix(" have the same key")?;
    let (first, second) = rows.split_once(" and ")?;
    Some((first.parse().ok()?, second.parse().ok()?))
}

/// Replaces each string or number of `json` that stands by itself in `text`.
fn blot_out(json: &str, text: &mut String) {
    let mut forms = Vec::new();
    for token in json::scalars(json).map(|place| &json[place]) {
        match serde_json::from_str::<String>(token) {
            Ok(own) if own.is_empty() => {}
            Ok(own) => forms.extend([own.escape_debug().to_string(), own]),
            Err(_) => {
                let reread = serde_json::from_str::<serde_json::Number>(token).ok();
                forms.push(token.to_owned());
                forms.extend(reread.map(|number| number.to_string()));
            }
        }
    }
    for form in forms {
        let places: Vec<_> =
            text.rmatch_indices(&form).map(|(at, _)| at..at + form.len()).collect();
        for place in places {
            if !text[..place.start].ends_with(char::is_alphanumeric)
                && !text[place.end..].starts_with(char::is_alphanumeric)
            {
                text.replace_range(place, "...");
            }
        }
    }
}

impl From<serde_path_to_error::Error<serde_json::Error>> for Fault {
    fn from(error: serde_path_to_error::Error<serde_json::Error>) -> Self {
        let steps = error.path().iter().filter_map(|segment| match segment {
            Segment::Seq { index } => Some(Step::index(*index)),
            Segment::Map { key } | Segment::Enum { variant: key } => Some(Step::key(key)),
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
        Self { steps, cause: cause.to_owned() }
    }
}

/// A cause may quote a key of any length. What serde expected comes last.
fn shortened(cause: &str) -> String {
    const KEPT: usize = 200;
    if cause.len() <= 3 * KEPT {
        return cause.to_owned();
    }
    let (head, tail) =
        (cause.floor_char_boundary(KEPT), cause.ceil_char_boundary(cause.len() - KEPT));
    format!("{} ... {}", &cause[..head], &cause[tail..])
}
