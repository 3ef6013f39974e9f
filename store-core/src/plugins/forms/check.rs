//! Checking a field elsewhere, so that submitting knows to wait.

use std::sync::Arc;

use super::field::{Field, FieldId};
use super::form::{Form, OpenCheck, Validate};
use crate::support::latch::Latch;
use crate::{Ctx, Error, MaybeSend, State};

/// What a field says if its check has given no answer.
pub(super) const UNCHECKED: &str = "could not be checked";

impl<T: Validate> Form<T> {
    /// Checks one field of the form that `form` finds in the handler's state, such as whether a
    /// name is taken. `check` gets the value, and gives the message if there is something wrong.
    ///
    /// Meanwhile the field [is being checked](Self::is_checking), and submitting waits. So to pause
    /// while the user types, sleep in `check`: a handler's `debounce` would come before this call.
    /// An edit of the field ends that, and the answer is then ignored.
    ///
    /// # Errors
    /// Those of `check`, and a cancellation if there is no form. A check that fails or is canceled
    /// leaves the field invalid, with "could not be checked", until it is edited or checked again.
    pub async fn check<S: State, V: Clone, E, F: Future<Output = Result<Option<String>, E>>>(
        ctx: &Ctx<S>,
        form: impl Fn(&mut S) -> Option<&mut Self> + Clone + MaybeSend + 'static,
        field: Field<T, V>,
        check: impl FnOnce(V) -> F,
    ) -> Result<(), Error>
    where
        E: Into<Box<dyn std::error::Error + Send + Sync>> + 'static,
    {
        let open = OpenCheck { field: field.id(), ended: Latch::new() };
        let value = ctx.update(|state| {
            let found = form(state)?;
            found.end_check(open.field, None);
            found.open_checks.push(open.clone());
            let (form, ended) = (form.clone(), open.ended.clone());
            ctx.on_cancel(move |state| {
                _ = form(state).map(|form| form.answer(&ended, Some(UNCHECKED)))
            });
            Some((field.get)(&found.model).clone())
        });
        let value = value.flatten().ok_or_else(|| Error::canceled("the form has gone"))?;
        let mut checking =
            Checking { ctx, form, ended: open.ended, error: Some(UNCHECKED.to_owned()) };
        checking.error = check(value).await.map_err(Error::new)?;
        Ok(())
    }

    /// Unless the field has been edited since, or is being checked anew.
    fn answer(&mut self, ended: &Arc<Latch>, error: Option<&str>) {
        if let Some(field) = self.field_of(ended) {
            self.end_check(field, error);
        }
    }

    fn field_of(&self, ended: &Arc<Latch>) -> Option<FieldId<T>> {
        self.open_checks
            .iter()
            .find(|check| Arc::ptr_eq(&check.ended, ended))
            .map(|check| check.field)
    }
}

/// Records the answer, however the check ends, and wakes a submission that waits for it.
struct Checking<'a, S: State, T: Validate, F: Fn(&mut S) -> Option<&mut Form<T>>> {
    ctx: &'a Ctx<S>,
    form: F,
    ended: Arc<Latch>,
    error: Option<String>,
}

impl<S: State, T: Validate, F: Fn(&mut S) -> Option<&mut Form<T>>> Drop for Checking<'_, S, T, F> {
    fn drop(&mut self) {
        let Self { ctx, form, ended, error } = self;
        ctx.update(|state| form(state).map(|form| form.answer(ended, error.as_deref())));
        ended.open();
    }
}
