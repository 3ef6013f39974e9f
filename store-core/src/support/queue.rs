//! A queue of jobs that knows how deep each lies in its chain of causes, and so which chains
//! never end. How wide the work is never counts against it.

use std::collections::VecDeque;

/// Where a chain of actions is stopped.
pub(crate) const MAX_DEPTH: u32 = 100_000;
/// Other work is stopped this much later, so that the error of a stopped chain can be acted on.
const GRACE: u32 = 1000;
/// What the outermost call and its own jobs ask for is not part of a stopped cascade.
const ROOTS: u32 = 2;
/// A loop that branches would fill memory long before it got deep. So with this many jobs waiting
/// the newest go first, and each counts as deeper by its number of siblings, up to a point.
const MAX_BACKLOG: usize = 500_000;
const MAX_SIBLINGS: usize = 10_000;
/// Near the roots, only a job with more children than this gives them that lead.
const WIDE: usize = 1000;
/// Names are collected this close to the limit, so that they are those of the loop itself.
const NAMING_MARGIN: u32 = 1000;
/// After this many, a handler that awaits in a loop yields to the executor.
const MAX_RESUMES: u32 = 1024;
/// After this many, ticks are left to their timers. A tick's work may last until the next tick.
const MAX_TICKS: u32 = 3;

#[derive(Clone, Copy)]
pub(crate) enum Step {
    Action,
    Other,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Runaway {
    /// This step went too deep. These are the steps that led to it last.
    Found(Vec<&'static str>),
    /// An earlier step did.
    Stopped,
}

pub(crate) struct Queue<J> {
    jobs: VecDeque<(u32, J)>,
    /// For when there are no others.
    last: Vec<J>,
    /// How many causes lie between the outermost call and the code now running.
    pub(crate) depth: u32,
    /// How many jobs that code has added.
    children: usize,
    /// The most that any job has added. Work that is only wide keeps twice that waiting.
    widest: usize,
    resumes: u32,
    ticks: u32,
    names: Vec<&'static str>,
    /// For each kind of [`Step`].
    is_stopped: [bool; 2],
    has_branched: bool,
}

impl<J> Queue<J> {
    pub(crate) const fn new() -> Self {
        Self {
            jobs: VecDeque::new(),
            last: Vec::new(),
            depth: 0,
            children: 0,
            resumes: 0,
            ticks: 0,
            widest: 0,
            names: Vec::new(),
            is_stopped: [false; 2],
            has_branched: false,
        }
    }

    pub(crate) fn push(&mut self, job: J) {
        self.jobs.push_back((self.depth + 1, job));
        self.children += 1;
    }

    pub(crate) fn push_last(&mut self, job: J) {
        self.last.push(job);
    }

    /// Moves what the job now running has added to the front.
    pub(crate) fn rotate_newest(&mut self) {
        self.jobs.rotate_right(std::mem::take(&mut self.children).min(self.jobs.len()));
    }

    /// Once it is empty, the queue is as new.
    pub(crate) fn pop(&mut self) -> Option<J> {
        let children = std::mem::take(&mut self.children);
        self.widest = self.widest.max(children);
        if self.jobs.len() > MAX_BACKLOG + 2 * self.widest
            && (self.depth >= ROOTS || (self.depth > 0 && children > WIDE))
        {
            self.put_first(children);
        }
        if self.jobs.is_empty() {
            self.jobs.extend(std::mem::take(&mut self.last).into_iter().map(|job| (0, job)));
        }
        let Some((depth, job)) = self.jobs.pop_front() else {
            let jobs = Some(std::mem::take(&mut self.jobs)).filter(|jobs| jobs.capacity() <= 64);
            *self = Self { jobs: jobs.unwrap_or_default(), ..Self::new() };
            return None;
        };
        self.depth = depth;
        Some(job)
    }

    /// Whether the code now running may cause one more step.
    pub(crate) fn admit(&mut self, step: Step, name: &'static str) -> Result<(), Runaway> {
        let is_stopped = &mut self.is_stopped[step as usize];
        if *is_stopped && self.depth >= ROOTS {
            return Err(Runaway::Stopped);
        }
        if self.depth + NAMING_MARGIN >= MAX_DEPTH && !self.names.contains(&name) {
            self.names.push(name);
        }
        *is_stopped |= self.depth >= MAX_DEPTH + GRACE * step as u32;
        if *is_stopped && self.depth >= ROOTS {
            return Err(Runaway::Found(std::mem::take(&mut self.names)));
        }
        Ok(())
    }

    /// Whether the job now running was left over by a loop that branched and has been stopped.
    pub(crate) fn is_left_over(&self) -> bool {
        self.has_branched && self.is_stopped[Step::Action as usize] && self.depth >= ROOTS
    }

    /// Whether one more suspended handler may go on here, and not on its executor.
    pub(crate) fn may_resume(&mut self) -> bool {
        self.resumes = self.resumes.saturating_add(1);
        self.resumes <= MAX_RESUMES
    }

    /// Whether one more tick of a clock may be delivered here.
    pub(crate) fn may_tick(&mut self) -> bool {
        self.ticks = self.ticks.saturating_add(1);
        self.ticks <= MAX_TICKS
    }

    #[cold]
    fn put_first(&mut self, count: usize) {
        self.has_branched = true;
        let siblings = count.saturating_sub(1).min(MAX_SIBLINGS) as u32;
        for _ in 0..count {
            let Some((depth, job)) = self.jobs.pop_back() else { return };
            self.jobs.push_front(((depth + siblings).min(MAX_DEPTH).max(depth), job));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays jobs that are their generation, and gives the count, the peak backlog and the errors.
    fn play(children: impl Fn(u32) -> usize) -> (usize, usize, Vec<Runaway>) {
        let (mut queue, mut count, mut peak, mut found) = (Queue::new(), 0, 0, Vec::new());
        queue.push(0);
        while let Some(generation) = queue.pop() {
            count += 1;
            for _ in 0..children(generation) {
                match queue.admit(Step::Action, "Again") {
                    Ok(()) => queue.push(generation + 1),
                    Err(Runaway::Stopped) => break,
                    Err(runaway) => found.push(runaway),
                }
            }
            peak = peak.max(queue.jobs.len());
        }
        assert!(queue.admit(Step::Action, "Later").is_ok() && queue.jobs.capacity() <= 64);
        (count, peak, found)
    }

    #[test]
    fn jobs_go_in_order_and_the_last_ones_after_their_children() {
        let mut queue = Queue::new();
        queue.push("first");
        queue.push_last("last");
        queue.push("second");
        assert_eq!(queue.pop(), Some("first"));
        queue.push("child");
        assert_eq!([queue.pop(), queue.pop()], [Some("second"), Some("child")]);
        assert_eq!((queue.depth, queue.pop(), queue.pop()), (2, Some("last"), None));
    }

    #[test]
    fn an_endless_loop_is_stopped_once_however_it_branches() {
        for width in [1, 2, 1000] {
            let (_, peak, found) = play(|_| width);
            assert_eq!(found, [Runaway::Found(vec!["Again"])]);
            assert!(peak < 2 * MAX_BACKLOG);
        }
    }

    #[test]
    fn wide_work_is_never_stopped() {
        let flat = play(|generation| [1, 1, 1, 1, 600_000, 1, 0][generation as usize]);
        assert_eq!((flat.0, flat.2), (1_200_005, vec![]));
        let tree = play(|generation| if generation < 20 { 2 } else { 0 });
        assert_eq!((tree.0, tree.2), ((1 << 21) - 1, vec![]));
    }

    #[test]
    fn nor_is_work_that_is_wide_in_every_generation() {
        let (mut queue, mut count) = (Queue::new(), 0);
        queue.push(Some(0));
        while let Some(job) = queue.pop() {
            count += 1;
            if let Some(page @ ..15) = job {
                assert_eq!(queue.admit(Step::Action, "Page"), Ok(()));
                queue.push(Some(page + 1));
                (0..300_000).for_each(|_| queue.push(None));
            }
        }
        assert_eq!(count, 16 + 15 * 300_000);
    }

    #[test]
    fn other_work_goes_on_for_a_while_after_actions_are_stopped() {
        let mut queue = Queue::<()>::new();
        queue.depth = MAX_DEPTH;
        assert!(queue.admit(Step::Action, "Tick").is_err());
        assert_eq!(queue.admit(Step::Other, "the hook"), Ok(()));
        queue.depth += GRACE;
        assert_eq!(queue.admit(Step::Other, "the hook"), Err(Runaway::Found(vec!["the hook"])));
    }
}
