//! The form: a model, and what has happened to it.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, OnceLock, Weak};

use indexmap::IndexSet;

use super::errors::Errors;
use super::field::{Change, Field, FieldId, Fields};
use crate::Error;
use crate::support::latch::Latch;

/// The rules of a model, in plain Rust. A model with none has an empty impl.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the model of a form",
    note = "write `impl Validate for {Self} {{}}`, with its rules in `validate`, and list its \
            fields with `fields!`"
)]
pub trait Validate: Fields {
    /// Adds what is wrong with the model. It is called after every change, and must be pure.
    #[expect(unused_variables, reason = "the name documents the default")]
    fn validate(&self, errors: &mut Errors<Self>) {}
}

/// A form to keep in a state: the model `T`, which fields are dirty and touched, their errors,
/// and how submitting it went.
///
/// ```
/// use store_core::forms::{Errors, Form, Validate, fields};
///
/// #[derive(Clone, Default, PartialEq)]
/// struct Account {
///     name: String,
/// }
///
/// fields!(Account { NAME: String = name });
///
/// impl Validate for Account {
///     fn validate(&self, errors: &mut Errors<Self>) {
///         if self.name.is_empty() {
///             errors.add(Self::NAME, "is required");
///         }
///     }
/// }
///
/// let mut form = Form::<Account>::default();
/// assert_eq!(form.errors(Account::NAME), ["is required"]);
/// form.apply(Account::NAME.to("ada"))?;
/// assert!(form.is_valid() && form.is_field_dirty(Account::NAME));
/// # Ok::<(), store_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Form<T> {
    pub(super) model: T,
    pub(super) pristine: T,
    pub(super) touched: BTreeSet<&'static str>,
    pub(super) disabled: bool,
    broken_rules: Errors<T>,
    pub(super) failed_checks: Errors<T>,
    pub(super) open_checks: Vec<OpenCheck<T>>,
    pub(super) rejections: Errors<T>,
    pub(super) status: SubmitStatus,
    pub(super) submission: Submission,
}

/// How submitting a [`Form`] stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum SubmitStatus {
    /// It has not been sent, or sending was canceled.
    #[default]
    Idle,
    /// It is on its way.
    Submitting,
    /// It was accepted.
    Succeeded,
    /// It was rejected, and the form has the errors.
    Failed,
}

/// Alive while its submission is. A copy of the form that undo or storage brings back later thus
/// does not wait for an answer that has long come.
#[derive(Clone, Debug, Default)]
pub(super) struct Submission(pub(super) Weak<Wait>);

/// The checks that a submission waits for.
pub(super) struct Wait {
    pub(super) fields: OnceLock<Vec<&'static str>>,
    /// Opens when one of those fields changes, even if it changes back.
    pub(super) edited: Arc<Latch>,
}

impl Submission {
    fn note_edits(&self, mut edited: impl Iterator<Item = &'static str>) {
        let Some(wait) = self.0.upgrade() else { return };
        if wait.fields.get().is_some_and(|fields| edited.any(|it| fields.contains(&it))) {
            wait.edited.open();
        }
    }
}

impl PartialEq for Submission {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

/// A field whose value [`Form::check`] is checking.
#[derive(Clone)]
pub(super) struct OpenCheck<T> {
    pub(super) field: FieldId<T>,
    /// Open in a copy of the form that undo brings back after the check has ended.
    pub(super) ended: Arc<Latch>,
}

impl<T> PartialEq for OpenCheck<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.ended, &other.ended)
    }
}

impl<T> fmt::Debug for OpenCheck<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.field.fmt(f)
    }
}

impl<T: Validate> Form<T> {
    /// A form that shows `model`, with no field dirty or touched.
    pub fn new(model: T) -> Self {
        Self {
            broken_rules: broken_rules(&model),
            pristine: model.clone(),
            model,
            touched: BTreeSet::new(),
            disabled: false,
            failed_checks: Errors::new(),
            open_checks: Vec::new(),
            rejections: Errors::new(),
            status: SubmitStatus::Idle,
            submission: Submission::default(),
        }
    }

    /// The values as they are now.
    pub fn model(&self) -> &T {
        &self.model
    }

    /// Gives one field a new value: `form.apply(Account::NAME.to("ada"))`.
    ///
    /// # Errors
    /// A cancellation if the form is disabled.
    pub fn apply(&mut self, change: Change<T>) -> Result<(), Error> {
        self.update(|model| (change.write)(model))
    }

    /// Edits the model in any way. Errors from checks and from the server go for the fields
    /// that change, as `==` sees it. The edit is stored and validated in any case.
    ///
    /// # Errors
    /// A cancellation if the form is disabled.
    pub fn update(&mut self, edit: impl FnOnce(&mut T)) -> Result<(), Error> {
        self.ensure_enabled()?;
        // On a copy, so that a panic leaves the model and its errors in agreement.
        let mut model = self.model.clone();
        edit(&mut model);
        self.broken_rules = broken_rules(&model);
        self.failed_checks.drop_outdated(&self.model, &model);
        self.rejections.drop_outdated(&self.model, &model);
        self.open_checks.retain(|check| (check.field.same)(&self.model, &model));
        let edited = T::FIELDS.iter().filter(|field| !(field.same)(&self.model, &model));
        self.submission.note_edits(edited.map(|field| field.name()));
        self.model = model;
        Ok(())
    }

    /// Goes back to the values it started with, or that were last accepted, and forgets all else
    /// except that it is disabled. The answer to a submission under way is ignored.
    pub fn reset(&mut self) {
        self.submission.note_edits(T::FIELDS.iter().map(|field| field.name()));
        *self = Self { disabled: self.disabled, ..Self::new(self.pristine.clone()) };
    }

    /// Whether the model is `!=` to what [`reset`](Self::reset) would go back to.
    pub fn is_dirty(&self) -> bool {
        self.model != self.pristine
    }

    /// The same for one field.
    pub fn is_field_dirty(&self, field: impl Into<FieldId<T>>) -> bool {
        !(field.into().same)(&self.model, &self.pristine)
    }

    /// Notes that the user has been to a field, usually as they leave it.
    pub fn touch(&mut self, field: impl Into<FieldId<T>>) {
        self.touched.insert(field.into().name());
    }

    /// Touches every field, as trying to submit does.
    pub fn touch_all(&mut self) {
        self.touched.extend(T::FIELDS.iter().map(|field| field.name()));
    }

    /// Whether the field has been touched.
    pub fn is_touched(&self, field: impl Into<FieldId<T>>) -> bool {
        self.touched.contains(field.into().name())
    }

    /// Makes the form refuse edits and submitting, or accept them again.
    pub fn set_disabled(&mut self, disabled: bool) {
        self.disabled = disabled;
    }

    /// Whether it refuses edits and submitting.
    pub fn is_disabled(&self) -> bool {
        self.disabled
    }

    /// Takes the result of a check made elsewhere, such as whether a name is taken, in place of
    /// the field's last one. It is ignored if the field is no longer `==` to what was `checked`.
    pub fn set_check<V: PartialEq>(
        &mut self,
        field: Field<T, V>,
        checked: &V,
        error: Option<&str>,
    ) {
        if (field.get)(&self.model) == checked {
            self.end_check(field.id(), error);
        }
    }

    /// Whether a [`check`](Self::check) of the field's value is under way.
    pub fn is_checking(&self, field: impl Into<FieldId<T>>) -> bool {
        let field = field.into();
        self.open_checks.iter().any(|check| check.field == field && !check.ended.is_open())
    }

    /// The messages about a field, touched or not: from the rules, its check and the server.
    pub fn errors(&self, field: impl Into<FieldId<T>>) -> Vec<String> {
        self.messages(Some(field.into()))
    }

    /// The messages about no field in particular.
    pub fn general_errors(&self) -> Vec<String> {
        self.messages(None)
    }

    /// Whether the rules and the checks pass. The server's errors do not count, so that the user
    /// can always try again.
    pub fn is_valid(&self) -> bool {
        self.broken_rules.is_empty() && self.failed_checks.is_empty()
    }

    /// How the last [`submit`](Self::submit) stands.
    pub fn status(&self) -> SubmitStatus {
        match self.status {
            SubmitStatus::Submitting if self.submission.0.strong_count() == 0 => SubmitStatus::Idle,
            status => status,
        }
    }

    pub(super) fn end_check(&mut self, field: FieldId<T>, error: Option<&str>) {
        self.open_checks.retain(|check| check.field != field);
        self.failed_checks.0.retain(|(about, _)| *about != Some(field));
        error.into_iter().for_each(|error| self.failed_checks.add(field, error));
    }

    pub(super) fn ensure_enabled(&self) -> Result<(), Error> {
        if self.disabled { Err(Error::canceled("the form is disabled")) } else { Ok(()) }
    }

    fn messages(&self, field: Option<FieldId<T>>) -> Vec<String> {
        let sources = [&self.broken_rules, &self.failed_checks, &self.rejections];
        let distinct: IndexSet<_> = sources.iter().flat_map(|errors| errors.about(field)).collect();
        distinct.into_iter().map(str::to_owned).collect()
    }
}

impl<T: Validate + Default> Default for Form<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

fn broken_rules<T: Validate>(model: &T) -> Errors<T> {
    let mut errors = Errors::new();
    model.validate(&mut errors);
    errors
}
