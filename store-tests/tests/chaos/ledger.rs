//! The record of a round, kept apart from the store, and the rules that it must obey.

use std::collections::BTreeSet;

use store_core::{Error, Stage};

use crate::app::Traits;

#[derive(Default)]
pub struct Ledger {
    pub faults: Vec<String>,
    /// The ways in which dispatches have ended.
    pub endings: BTreeSet<String>,
    pub dispatches: Vec<Dispatched>,
    pub attempts: Vec<Attempt>,
    /// For each state, the stamp that it must hold and the last that its subscriber got.
    pub stamps: [u64; 2],
    pub delivered: [u64; 2],
    is_watched: bool,
    clock: u64,
    /// For each error by its number, whether it has to arrive.
    raised: Vec<bool>,
    reported: Vec<Error>,
    awaited: Vec<Error>,
}

#[derive(Debug, Default)]
pub struct Dispatched {
    /// When its `dispatched` event came.
    pub announced: Option<u64>,
    pub end: Option<(Stage, Option<Error>)>,
    pub is_withdrawn: bool,
    pub has_run: bool,
}

/// One call of an asynchronous handler.
#[derive(Debug)]
pub struct Attempt {
    pub id: usize,
    pub side: usize,
    pub key: usize,
    pub traits: Traits,
    /// Something has happened that must cancel it.
    pub is_doomed: bool,
    /// Set once its future is gone.
    pub end: Option<End>,
    /// For each undo closure, whether it is for failures too, and how often it ran.
    pub undos: Vec<(bool, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Succeeded,
    Failed,
    CutOff,
}

impl Attempt {
    pub fn is_undone_as_due(&self) -> bool {
        self.undos.iter().all(|&(on_failure, runs)| {
            let is_due =
                self.end == Some(End::CutOff) || (self.end == Some(End::Failed) && on_failure);
            runs == u32::from(is_due)
        })
    }
}

impl Ledger {
    pub fn new(is_watched: bool) -> Self {
        Self { is_watched, ..Self::default() }
    }

    pub fn check(&mut self, holds: bool, rule: impl ToString) {
        if !holds {
            self.faults.push(rule.to_string());
        }
    }

    pub fn add_dispatch(&mut self) -> usize {
        self.dispatches.push(Dispatched::default());
        self.dispatches.len() - 1
    }

    pub fn stamp(&mut self, side: usize) -> u64 {
        self.clock += 1;
        self.stamps[side] = self.clock;
        self.clock
    }

    pub fn raise(&mut self, is_owed: bool) -> String {
        self.raised.push(is_owed);
        format!("boom {}", self.raised.len() - 1)
    }

    pub fn doom(&mut self, is_meant: impl Fn(&Attempt) -> bool) {
        self.attempts.iter_mut().for_each(|attempt| attempt.is_doomed |= is_meant(attempt));
    }

    pub fn event(&mut self, id: usize, stage: Stage, error: Option<&Error>) {
        self.clock += 1;
        let dispatch = &mut self.dispatches[id];
        let is_in_order = if stage == Stage::Dispatched {
            dispatch.announced.replace(self.clock).is_none()
        } else {
            dispatch.announced.is_some() && dispatch.end.replace((stage, error.cloned())).is_none()
        };
        self.check(is_in_order, format_args!("#{id} is {stage} out of order, or twice"));
        let reason = error.and_then(Error::cancel_reason).map(|reason| format!("{reason:?}"));
        let kind = error.map_or("Ok".to_owned(), |error| format!("{:?}", error.kind()));
        self.endings.insert(reason.unwrap_or(kind));
    }

    pub fn reported(&mut self, error: &Error) {
        let is_news = !error.is_canceled() && !error.is_handled() && !self.reported.contains(error);
        self.check(is_news, format_args!("the hook got {error:?}, which is none of its business"));
        self.reported.push(error.clone());
    }

    /// A dispatch of these plans, alone or as a batch, has given `outcome`.
    pub fn awaited(&mut self, ids: &[usize], outcome: &Result<(), Error>) {
        self.awaited.extend(outcome.clone().err());
        // A dispatch that is refused on the spot has no events.
        let stage =
            |&id: &usize| self.dispatches[id].end.as_ref().map_or(Stage::Canceled, |end| end.0);
        let stages: Vec<_> = ids.iter().map(stage).collect();
        let expected = [Stage::Errored, Stage::Canceled].into_iter().find(|s| stages.contains(s));
        let stage_of = |e: &Error| if e.is_canceled() { Stage::Canceled } else { Stage::Errored };
        let agrees = !self.is_watched || outcome.as_ref().err().map(stage_of) == expected;
        self.check(agrees, format_args!("{ids:?} ended as {stages:?}, but gave {outcome:?}"));
    }

    pub fn check_doomed_are_dropped(&mut self) {
        let survivors = self.attempts.iter().filter(|a| a.is_doomed && a.end.is_none());
        self.faults.extend(survivors.map(|attempt| format!("{attempt:?} outlives its cancel")));
    }

    /// `actual` has `None` for a state that is absent.
    pub fn check_stamps(&mut self, actual: [Option<u64>; 2]) {
        for side in [0, 1] {
            let Some(stamp) = actual[side] else { continue };
            self.check(stamp == self.stamps[side], "a state holds its last write");
            self.check(stamp == self.delivered[side], "a subscriber ends on the latest value");
        }
    }

    /// The checks for when everything is over.
    pub fn audit(&mut self) {
        let mut faults = Vec::new();
        let arrived = || self.reported.iter().chain(&self.awaited);
        for (id, dispatch) in self.dispatches.iter().enumerate() {
            let is_sound = match &dispatch.end {
                Some((Stage::Errored, Some(error))) => {
                    error.is_handled() || arrived().any(|other| other == error)
                }
                Some(_) => true,
                None => dispatch.announced.is_none() && !(self.is_watched && dispatch.has_run),
            };
            faults.extend((!is_sound).then(|| format!("#{id} lost its outcome: {dispatch:?}")));
        }
        let twice = self.reported.iter().filter(|error| self.awaited.contains(error));
        faults.extend(twice.map(|error| format!("{error:?} was both awaited and reported")));
        let texts = arrived().filter(|error| !error.is_handled()).map(Error::to_string);
        let numbers: BTreeSet<usize> =
            texts.filter_map(|text| text.rsplit_once("boom ")?.1.parse().ok()).collect();
        let astray =
            self.raised.iter().enumerate().filter(|(n, owed)| **owed != numbers.contains(n));
        faults.extend(astray.map(|(number, owed)| format!("error {number}: owed is {owed}")));
        let loose = self.attempts.iter().filter(|a| a.end.is_none() || !a.is_undone_as_due());
        faults.extend(loose.map(|attempt| format!("{attempt:?} is alive, or wrongly undone")));
        self.faults.extend(faults);
    }
}
