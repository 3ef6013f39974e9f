//! The rows about time, with their targets.

use anyhow::Result;
use store_bench::work::{Peer, Work};
use store_bench::{Workload, floors, ours};

use crate::memory::allocations;
use crate::table::Target::{AtLeast, AtMost, Over};
use crate::table::{LINEAR, Line, Target, Unit};
use crate::timing::{self, Times};

/// What we are compared with, other than the peers.
type Reference = (&'static str, fn() -> Workload);

const MUTEX: Reference = ("mutex", floors::mutex);

pub fn write() -> Result<Vec<Line>> {
    let race = Race::run("W1", Some(MUTEX), Some(Work::Write))?;
    Ok(lines([race.ratio("W1 synchronous dispatch", AtMost(2.5)), Some(allocations("W1")?)]))
}

pub fn notify() -> Result<Vec<Line>> {
    let race = Race::run("W2", Some(MUTEX), Some(Work::Notify))?;
    Ok(lines([
        race.ratio("W2 dispatch, selector, subscriber", AtMost(8.0)),
        race.lead("W2 against the best `Send + Sync` peer", Over(1.0)),
        race.over_peer("W2 over yewdux", "yewdux", AtMost(1.25)),
        Some(allocations("W2")?),
    ]))
}

pub fn notify_in_crowd() -> Result<Vec<Line>> {
    let race = Race::run("W3", Some(("W2", ours::named("W2")?)), Some(Work::NotifyInCrowd))?;
    Ok(lines([
        race.ratio("W3 with 10,000 unaffected subscribers", AtMost(1.2)),
        race.lead("W3 against the best peer", Over(1.0)),
    ]))
}

pub fn cached_read() -> Result<Vec<Line>> {
    let race = Race::run("W4", Some(MUTEX), Some(Work::CachedRead))?;
    Ok(lines([race.ratio("W4 cached `select`", AtMost(2.0)), Some(allocations("W4")?)]))
}

pub fn awaited() -> Result<Vec<Line>> {
    let floor: Reference = ("spawn, join", floors::spawn_and_join::<false>);
    let race = Race::run("W5", Some(floor), Some(Work::Await))?;
    let lone = Race::run("W5-lone", Some(("spawn, join", floors::spawn_and_join::<true>)), None)?;
    let spawned = ours::spawned_without_suspending(1_000)? as f64;
    Ok(lines([
        race.ratio("W5 asynchronous action, awaited", AtMost(1.4)),
        lone.ratio("W5 for a lone action", AtMost(1.4)),
        Some(Line::new("W5 tasks spawned if it never suspends", spawned, Unit::Count, AtMost(0.0))),
    ]))
}

pub fn supersede() -> Result<Vec<Line>> {
    let floor: Reference = ("spawn, abort", floors::spawn_and_abort::<false>);
    let race = Race::run("W6", Some(floor), Some(Work::Supersede))?;
    let lone = Race::run("W6-lone", Some(("spawn, abort", floors::spawn_and_abort::<true>)), None)?;
    let canceled =
        Race::run("W6-canceled", Some(("spawn, abort", floors::spawn_then_abort)), None)?;
    Ok(lines([
        race.ratio("W6 superseding a pending run", AtMost(1.5)),
        lone.ratio("W6 for a lone action", AtMost(1.5)),
        canceled.ratio("W6 for a lone action, with no task to take over", AtMost(1.5)),
    ]))
}

pub fn edit_row() -> Result<Vec<Line>> {
    let race = Race::run("W7", None, Some(Work::EditRow))?;
    let million = Race::run("W7-million", Some(("of 100,000", ours::named("W7")?)), None)?;
    Ok(lines([
        race.lead("W7 one of 100,000 entities, against the best keyed store", AtLeast(10.0)),
        million.ratio("W7 one of a million", AtMost(2.0)),
    ]))
}

pub fn memos() -> Result<Vec<Line>> {
    let chain = Race::run("W8-chain", None, Some(Work::Chain))?;
    let diamond = Race::run("W8-diamond", None, Some(Work::Diamond))?;
    Ok(lines([
        chain.lead("W8 chain of 100, against the best peer", Over(1.0)),
        diamond.lead("W8 diamond of 100, against the best peer", Over(1.0)),
    ]))
}

pub fn plugins() -> Result<Vec<Line>> {
    let over_bare = |work, name, bare, limit| -> Result<_> {
        let race = Race::run(name, Some(("bare store", ours::named(bare)?)), None)?;
        Ok(race.ratio(work, AtMost(limit)))
    };
    Ok(lines([
        #[cfg(feature = "storage")]
        over_bare("W1 with storage, on a state that is not stored", "plugin-unstored", "W1", 1.5)?,
        #[cfg(feature = "storage")]
        over_bare("W1 with storage, on a stored field", "plugin-stored", "bare-stored", 2.5)?,
        over_bare("W1 with a listener", "listener", "W1", 6.0)?,
        #[cfg(feature = "storage")]
        over_bare("W1 with a listener and storage, not stored", "plugin-listener", "W1", 6.0)?,
    ]))
}

pub fn two_threads() -> Result<Vec<Line>> {
    let race = Race::run("threads", Some(("one mutex", floors::mutex_on_two_threads)), None)?;
    Ok(lines([race.ratio("Two threads dispatching, once each", AtMost(3.0))]))
}

pub fn removal() -> Result<Vec<Line>> {
    let race = Race::run("remove-large", Some(("of 10,000", ours::named("remove-small")?)), None)?;
    Ok(lines([race.ratio("Removing half of 100,000 entities", LINEAR)]))
}

fn lines<const N: usize>(lines: [Option<Line>; N]) -> Vec<Line> {
    lines.into_iter().flatten().collect()
}

#[cfg(feature = "peers")]
use store_bench::peers::doing as peers_doing;

#[cfg(not(feature = "peers"))]
fn peers_doing(_: Work) -> Vec<Peer> {
    Vec::new()
}

/// The times of one workload of ours and of all it is compared with.
struct Race {
    ours: Times,
    reference: Option<(&'static str, Times)>,
    peers: Vec<(Peer, Times)>,
}

impl Race {
    fn run(name: &'static str, reference: Option<Reference>, work: Option<Work>) -> Result<Self> {
        let peers = work.map(peers_doing).unwrap_or_default();
        let mut contenders = Vec::from_iter(reference);
        contenders.push((name, ours::named(name)?));
        contenders.extend(peers.iter().map(|peer| (peer.name, peer.build)));
        // Built anew each time: some peers keep one runtime per thread.
        let sample = |&(name, build): &Reference| timing::sample(name, build());
        let mut times = timing::in_turns(&contenders, sample)?.into_iter();
        let reference = reference.and_then(|(name, _)| Some((name, times.next()?)));
        let ours = times.next().expect("we are a contender");
        Ok(Self { ours, reference, peers: peers.into_iter().zip(times).collect() })
    }

    /// Our time over the reference's.
    fn ratio(&self, work: &str, target: Target) -> Option<Line> {
        let (name, times) = self.reference.as_ref()?;
        let line = Line::new(work, self.ours.over(times), Unit::Times, target);
        let line = line.comparing(self.ours.shown(), format!("{name}: {}", times.shown()));
        Some(line.beside(self.peer_ratios()))
    }

    /// Our time over one peer's. `None` in a build without the peers.
    fn over_peer(&self, work: &str, name: &str, target: Target) -> Option<Line> {
        let (_, times) = self.peers.iter().find(|(peer, _)| peer.name == name)?;
        let line = Line::new(work, self.ours.over(times), Unit::Times, target);
        Some(line.comparing(self.ours.shown(), format!("{name}: {}", times.shown())))
    }

    /// The fastest rival's time over ours. `None` in a build without the peers.
    fn lead(&self, work: &str, target: Target) -> Option<Line> {
        let rivals = self.peers.iter().filter(|(peer, _)| peer.rival);
        let leads = rivals.map(|(peer, times)| (times.over(&self.ours), peer.name, times));
        let (lead, name, times) = leads.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let line = Line::new(work, lead, Unit::Faster, target)
            .comparing(self.ours.shown(), format!("{name}: {}", times.shown()));
        Some(if self.reference.is_some() { line } else { line.beside(self.peer_ratios()) })
    }

    fn peer_ratios(&self) -> Vec<(&'static str, f64)> {
        self.peers.iter().map(|(peer, times)| (peer.name, times.over(&self.ours))).collect()
    }
}
