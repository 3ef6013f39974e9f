//! Sending a form, so that it never stays `Submitting` however that ends.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::{Arc, OnceLock};
use std::task::Poll;

use super::check::UNCHECKED;
use super::errors::Errors;
use super::field::FieldId;
use super::form::{Form, Submission, SubmitStatus, Validate, Wait};
use crate::support::latch::Latch;
use crate::{Ctx, Error, MaybeSend, State};

impl<T: Validate> Form<T> {
    /// Submits the form that `form` finds in the handler's state: touches every field, waits
    /// for the [checks](Self::check) under way, gives the model to `send` if it is valid, and records
    /// the answer.
    ///
    /// The user may go on editing meanwhile. Those edits stay dirty after a success, and errors
    /// about values that have since changed are not shown.
    ///
    /// # Errors
    /// A cancellation if the form is disabled, invalid or being submitted already, or if a field is
    /// edited while its check is awaited. If `send` fails, its [`Errors`], marked as [handled](Error::handled) because the form shows them.
    pub async fn submit<S: State, R, E: Into<Errors<T>>, F: Future<Output = Result<R, E>>>(
        ctx: &Ctx<S>,
        form: fn(&mut S) -> &mut Self,
        send: impl FnOnce(T) -> F,
    ) -> Result<R, Error> {
        Self::submit_in(ctx, move |state| Some(form(state)), send).await
    }

    /// Like [`submit`](Self::submit), for a form that a closure finds and that may go, such as one in
    /// a row: `move |s| s.rows.get_mut(&id).map(|row| &mut row.form)`.
    ///
    /// # Errors
    /// Also a cancellation if there is no form when it is to be sent.
    pub async fn submit_in<S: State, R, E: Into<Errors<T>>, F: Future<Output = Result<R, E>>>(
        ctx: &Ctx<S>,
        form: impl Fn(&mut S) -> Option<&mut Self> + Clone + MaybeSend + 'static,
        send: impl FnOnce(T) -> F,
    ) -> Result<R, Error> {
        let undone = form.clone();
        let token = Arc::new(Wait { fields: OnceLock::new(), edited: Latch::new() });
        let mut sending = Sending { ctx, form, token: token.clone(), is_open: false };
        let submission = sending.submission();
        let (sent, awaited) = sending.with_form(|form| {
            let begun = form.begin(submission.clone())?;
            token.fields.get_or_init(|| begun.1.iter().map(|field| field.name()).collect());
            ctx.on_cancel(move |state| _ = undone(state).map(|form| form.let_go(&submission)));
            Ok(begun)
        })?;
        sending.is_open = true;
        let submission = sending.submission();
        while !awaited.is_empty()
            && let Some(check) =
                sending.with_form(|form| form.next_check(&submission, &sent, &awaited))?
        {
            let (mut ended, mut edited) = (check.opened(), token.edited.clone().opened());
            poll_fn(|cx| match Pin::new(&mut ended).poll(cx) {
                Poll::Pending => Pin::new(&mut edited).poll(cx),
                ready => ready,
            })
            .await;
        }
        let answer = send(sent.clone()).await.map_err(Into::into);
        let _ = sending.with_form(|form| {
            form.end(&submission, sent, answer.as_ref().err());
            Ok(())
        });
        sending.is_open = false;
        answer.map_err(Error::handled)
    }

    /// Gives what to send, and the fields whose checks that has to wait for.
    fn begin(&mut self, submission: Submission) -> Result<(T, Vec<FieldId<T>>), Error> {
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
        Ok((self.model.clone(), self.open_checks.iter().map(|check| check.field).collect()))
    }

    /// What to wait for, until the checks of these fields have all passed.
    fn next_check(
        &mut self,
        submission: &Submission,
        sent: &T,
        fields: &[FieldId<T>],
    ) -> Result<Option<Arc<Latch>>, Error> {
        self.ensure_enabled()?;
        if self.submission != *submission
            || submission.0.upgrade().is_some_and(|wait| wait.edited.is_open())
            || !fields.iter().all(|field| (field.same)(sent, &self.model))
        {
            return Err(Error::canceled("the form was edited while it was being checked"));
        }
        let next = self.open_checks.iter().find(|check| fields.contains(&check.field)).cloned();
        match next {
            Some(check) if check.ended.is_open() => self.end_check(check.field, Some(UNCHECKED)),
            Some(check) => return Ok(Some(check.ended)),
            None => {}
        }
        let has_failed =
            |&field: &FieldId<T>| self.failed_checks.about(Some(field)).next().is_some();
        if fields.iter().any(has_failed) {
            Err(Error::canceled("the form has errors"))
        } else {
            Ok(None)
        }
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

/// Ends a submission that fails its checks, panics, or is dropped while its run goes on.
struct Sending<'a, S: State, T: Validate, F: Fn(&mut S) -> Option<&mut Form<T>>> {
    ctx: &'a Ctx<S>,
    form: F,
    token: Arc<Wait>,
    is_open: bool,
}

impl<S: State, T: Validate, F: Fn(&mut S) -> Option<&mut Form<T>>> Sending<'_, S, T, F> {
    fn submission(&self) -> Submission {
        Submission(Arc::downgrade(&self.token))
    }

    fn with_form<R>(
        &self,
        write: impl FnOnce(&mut Form<T>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let written = self.ctx.update(|state| (self.form)(state).map(write));
        let found = written.ok_or_else(|| Error::canceled("the handler's run has ended"))?;
        found.ok_or_else(|| Error::canceled("the form has gone"))?
    }
}

impl<S: State, T: Validate, F: Fn(&mut S) -> Option<&mut Form<T>>> Drop for Sending<'_, S, T, F> {
    fn drop(&mut self) {
        if self.is_open {
            let _ = self.with_form(|form| Ok(form.let_go(&self.submission())));
        }
    }
}
