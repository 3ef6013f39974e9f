//! What the guard and the inputs do to an entry, and the records that are made for those inputs.

use std::time::SystemTime;

#[cfg(feature = "serde")]
use super::Tick;
use super::{Entry, Mode, Record, failed_on_the_server};
#[cfg(feature = "serde")]
use crate::model::error::contain;
use crate::model::error::{Error, ErrorKind};
#[cfg(feature = "serde")]
use crate::query::clock::JITTER;
use crate::query::source::{BehindGuard, Gate, Reading};

impl Entry {
    pub(in crate::query) fn behind_guard(&self) -> BehindGuard {
        match &self.inputs {
            _ if self.is_being_filled || self.offer.is_some() => BehindGuard::Read,
            Some(inputs) if self.has_content() => BehindGuard::Compare(inputs.clone()),
            _ => BehindGuard::Stop,
        }
    }

    /// Says whether it has come to have stored data, or a way to fetch.
    pub(in crate::query) fn take_reading(
        &mut self,
        Reading { gate, inputs, is_complete, .. }: Reading,
    ) -> bool {
        let inputs = is_complete.then_some(inputs);
        if self.inputs.is_some() && inputs != self.inputs {
            let records = (self.offer.take(), self.parked.take());
            self.clear();
            (self.offer, self.parked) = records;
        }
        self.inputs = inputs;
        let was_open = self.is_open();
        // The members of a cycle would tell each other of its new wording for ever.
        let is_known = matches!((&self.gate, &gate), (Gate::Failed(old), Gate::Failed(new))
            if old.kind() == ErrorKind::Cycle && new.kind() == ErrorKind::Cycle);
        if !is_known {
            self.gate = gate;
        }
        if !self.is_open() {
            self.is_wanted |= self.cancel();
        }
        let has_first_data = self.take_offer();
        has_first_data || (self.is_open() && !was_open)
    }

    /// Says whether that has given it its first data or error.
    fn take_offer(&mut self) -> bool {
        let is_for_these = self.offer.as_ref().is_some_and(|offer| self.is_for(offer));
        let Some(offer) = self.offer.take_if(|_| is_for_these) else { return false };
        let was_blank = self.is_blank();
        if let Some(data) = offer.data {
            if self.set_data(data) {
                self.error = None;
            }
            (self.updated_at, self.is_old) = (Some(offer.updated_at), false);
        }
        (self.tried_at, self.is_refreshed) = (Some(offer.updated_at), offer.is_stale);
        if offer.has_failed {
            self.error = Some(failed_on_the_server());
        }
        was_blank
    }

    /// Shows nothing of what it has, until it is [unparked](Self::unpark).
    #[cfg(feature = "serde")]
    pub(in crate::query) fn park(&mut self) {
        if let Ok(Some(record)) = self.record(Mode::Live, None)
            && !self.has_edits()
        {
            self.clear();
            (self.parked, self.is_unsaved) = (Some(record), false);
        }
    }

    #[cfg(feature = "serde")]
    pub(in crate::query) fn unpark(&mut self, tick: Tick) {
        if let Some(record) = self.parked.take() {
            // What the server has failed to fetch is tried again.
            self.is_wanted |= self.has_failed();
            self.merge(record, tick);
            self.is_unsaved = true;
        }
    }

    /// Takes a record that another store has made, unless its own data is as new.
    #[cfg(feature = "serde")]
    pub(in crate::query) fn merge(&mut self, mut record: Record, tick: Tick) {
        match self.updated_at {
            Some(own) if own > record.updated_at + JITTER => self.is_unsaved = true,
            Some(own)
                if own + JITTER > record.updated_at
                    && self.is_for(&record)
                    && self.has_data_of(&record) =>
            {
                if record.is_stale && !self.is_stale() {
                    self.refresh(tick);
                }
            }
            own => {
                record.is_stale |= own.is_some() && self.is_refreshed;
                self.is_wanted |= record.is_stale && self.fetch.is_none();
                (self.left_at, self.offer) = (record.left_at, Some(record));
            }
        }
    }

    #[cfg(feature = "serde")]
    fn has_data_of(&self, record: &Record) -> bool {
        let both = self.data.confirmed().as_ref().zip(record.data.as_ref());
        both.is_some_and(|(own, other)| contain(&"", || self.subject.same(own, other)) == Ok(true))
    }

    fn is_for(&self, record: &Record) -> bool {
        self.inputs.as_ref().is_some_and(|it| it.to_json().is_ok_and(|json| json == record.inputs))
    }

    /// `None` if there is nothing to store. Only a server tells of failures.
    #[cfg_attr(not(feature = "serde"), allow(dead_code))]
    pub(in crate::query) fn record(
        &self,
        mode: Mode,
        left_at: Option<SystemTime>,
    ) -> Result<Option<Record>, Error> {
        let has_failed = self.has_failed() && matches!(mode, Mode::Serving(_) | Mode::Served);
        let offer = || {
            self.offer
                .as_ref()
                .or(self.parked.as_ref().filter(|_| mode == Mode::Hydrating))
                .cloned()
                .map(|offer| Record { left_at, ..offer })
        };
        let data = self.data.confirmed().clone();
        let (Some(inputs), Some(updated_at)) = (&self.inputs, self.updated_at.or(self.tried_at))
        else {
            return Ok(offer());
        };
        if data.is_none() && !has_failed {
            return Ok(offer());
        }
        Ok(Some(Record {
            data,
            updated_at,
            is_stale: self.is_stale(),
            has_failed,
            inputs: inputs.to_json()?,
            left_at,
        }))
    }
}
