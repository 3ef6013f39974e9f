//! Sending a form, so that it never stays `Submitting` however that ends.

use std::sync::Arc;

use super::errors::Errors;
use super::field::FieldId;
use super::form::{Form, Submission, SubmitStatus, Validate};
use crate::{Ctx, Error, State};

impl<T: Validate> Form<T> {
    /// Submits the form that `form` finds in the handler's state: touches every field, gives the
    /// model to `send` if it is valid, and records the answer.
    ///
    /// The user may go on editing meanwhile. Those edits stay dirty after a success, and errors
    /// about values that have since changed are not shown.
    ///
    /// # Errors
    /// A cancellation if the form is disabled, invalid or being submitted already. If `send`
    /// fails, its [`Errors`], marked as [handled](Error::handled) because the form shows them.
    pub async fn submit<S: State, R, E: Into<Errors<T>>, F: Future<Output = Result<R, E>>>(
        ctx: &Ctx<S>,
        form: fn(&mut S) -> &mut Self,
        send: impl FnOnce(T) -> F,
    ) -> Result<R, Error> {
        let mut sending = Sending { ctx, form, token: Arc::new(()), is_open: false };
        let submission = sending.submission();
        let sent = ctx.update(|state| form(state).begin(submission.clone()));
        let sent = sent.unwrap_or_else(|| Err(Error::canceled("the handler's run has ended")))?;
        sending.is_open = true;
        ctx.on_cancel(move |state| _ = form(state).let_go(&submission));

        let answer = send(sent.clone()).await.map_err(Into::into);
        ctx.update(|state| form(state).end(&sending.submission(), sent, answer.as_ref().err()));
        sending.is_open = false;
        answer.map_err(Error::handled)
    }

    fn begin(&mut self, submission: Submission) -> Result<T, Error> {
        self.ensure_enabled()?;
        if self.status() == SubmitStatus::Submitting {
            return Err(Error::canceled("the form is being submitted already"));
        }
        self.touch_all();
        if !self.is_valid() {
            return Err(Error::canceled("the form has errors"));
        }
        self.rejections = Errors::new();
        (self.status, self.submission) = (SubmitStatus::Submitting, submission);
        Ok(self.model.clone())
    }

    fn end(&mut self, submission: &Submission, sent: T, errors: Option<&Errors<T>>) {
        if !self.let_go(submission) {
            return;
        }
        if let Some(errors) = errors {
            self.status = SubmitStatus::Failed;
            self.rejections = errors.clone();
            // General messages stay: "the server is down" holds whatever was typed since.
            let is_current = |field: FieldId<T>| (field.same)(&sent, &self.model);
            self.rejections.0.retain(|(field, _)| field.is_none_or(is_current));
        } else {
            (self.status, self.pristine) = (SubmitStatus::Succeeded, sent);
        }
    }

    /// Goes back to idle and says so, unless the form was reset since `submission` began.
    fn let_go(&mut self, submission: &Submission) -> bool {
        let is_mine = self.submission == *submission;
        if is_mine {
            (self.status, self.submission) = Default::default();
        }
        is_mine
    }
}

/// Ends a submission that panics or is dropped while its run goes on.
struct Sending<'a, S: State, T: Validate> {
    ctx: &'a Ctx<S>,
    form: fn(&mut S) -> &mut Form<T>,
    token: Arc<()>,
    is_open: bool,
}

impl<S: State, T: Validate> Sending<'_, S, T> {
    fn submission(&self) -> Submission {
        Submission(Arc::downgrade(&self.token))
    }
}

impl<S: State, T: Validate> Drop for Sending<'_, S, T> {
    fn drop(&mut self) {
        if self.is_open {
            self.ctx.update(|state| (self.form)(state).let_go(&self.submission()));
        }
    }
}
