//! Copies of stored data that is about to be replaced. Their keys are part of the stored format.

use std::io::{self, ErrorKind};
use std::time::Duration;

use super::engines::Engine;
use super::key;

const MOST_DAMAGED: u64 = 1000;
/// For each state and each other reason, so that frequent ones push out no rare one.
const MOST_KEPT: u64 = 10;
const LONGEST_KEPT: Duration = Duration::from_secs(30 * 24 * 60 * 60);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reason {
    Damaged,
    Replaced,
    Unknown,
    Migrated,
}

impl Reason {
    const ALL: [Self; 4] = [Self::Damaged, Self::Replaced, Self::Unknown, Self::Migrated];

    /// No state's key has it, since `~` is escaped.
    fn mark(self) -> &'static str {
        match self {
            Self::Damaged => "~damaged-",
            Self::Replaced => "~replaced-",
            Self::Unknown => "~unknown-",
            Self::Migrated => "~migrated-",
        }
    }

    fn key(self, original: &str, number: u64) -> String {
        format!("{original}{}{number}", self.mark())
    }
}

/// The key of the original, the reason and the number, if `key` is that of a copy.
pub(super) fn parse(key: &str) -> Option<(&str, Reason, u64)> {
    Reason::ALL.into_iter().find_map(|reason| {
        let (original, number) = key.split_once(reason.mark())?;
        Some((original, reason, number.parse().ok()?))
    })
}

/// The keys of a namespace or a child: those of states and their copies, and others that look like them.
pub(super) fn keys_with_copies(engine: &dyn Engine, prefix: &str) -> io::Result<Vec<String>> {
    let mut keys = engine.keys(prefix)?;
    keys.retain(|own| {
        let original = parse(own).map_or(&**own, |(original, ..)| original);
        original.strip_prefix(prefix).is_some_and(key::is_of_a_state)
    });
    Ok(keys)
}

/// Keeps `bytes` as a copy of `key`, and says where. `now` is the time since 1970.
pub(super) fn keep(
    engine: &dyn Engine,
    (key, bytes): (&str, &[u8]),
    reason: Reason,
    now: Duration,
) -> io::Result<String> {
    let now = now.as_millis() as u64;
    if reason == Reason::Damaged {
        let too_many = || format!("it has {MOST_DAMAGED} damaged copies already: remove some");
        let kept = in_free_slot(engine, (key, bytes), reason, MOST_DAMAGED)?;
        return kept.ok_or_else(|| io::Error::other(too_many()));
    }
    let earlier = match engine.keys(&format!("{key}{}", reason.mark())) {
        // Such an engine has ten slots, and the clock picks the one that gives way.
        Err(error) if error.kind() == ErrorKind::Unsupported => {
            let kept = in_free_slot(engine, (key, bytes), reason, MOST_KEPT)?;
            return kept
                .map_or_else(|| write(engine, &reason.key(key, 1 + now % MOST_KEPT), bytes), Ok);
        }
        keys => keys?,
    };
    let mut numbers: Vec<u64> = earlier.iter().filter_map(|key| Some(parse(key)?.2)).collect();
    numbers.sort_unstable();
    if let Some(newest) = numbers.last().map(|&number| reason.key(key, number))
        && engine.read(&newest)?.as_deref() == Some(bytes)
    {
        return Ok(engine.locate(&newest));
    }
    let number = numbers.last().map_or(now, |newest| now.max(newest.saturating_add(1)));
    let location = write(engine, &reason.key(key, number), bytes)?;
    for (newer, &number) in (1..).zip(numbers.iter().rev()) {
        if newer >= MOST_KEPT || is_too_old(number, now) {
            // One that stays is tried again next time.
            let _ = engine.remove(&reason.key(key, number));
        }
    }
    Ok(location)
}

pub(super) fn is_expired(key: &str, now: Duration) -> bool {
    parse(key).is_some_and(|(_, reason, number)| {
        reason != Reason::Damaged && is_too_old(number, now.as_millis() as u64)
    })
}

/// The copies of `key` in an engine that cannot list them.
pub(super) fn in_slots(engine: &dyn Engine, key: &str) -> io::Result<Vec<String>> {
    let mut found = Vec::new();
    for reason in Reason::ALL {
        for copy in (1..=MOST_DAMAGED).map(|number| reason.key(key, number)) {
            if engine.read(&copy)?.is_none() {
                break;
            }
            found.push(copy);
        }
    }
    Ok(found)
}

/// The number of a slot is no time.
fn is_too_old(number: u64, now: u64) -> bool {
    number > MOST_KEPT && Duration::from_millis(now.saturating_sub(number)) > LONGEST_KEPT
}

/// An earlier copy is not replaced, and the same bytes are not copied twice.
fn in_free_slot(
    engine: &dyn Engine,
    (key, bytes): (&str, &[u8]),
    reason: Reason,
    slots: u64,
) -> io::Result<Option<String>> {
    for copy in (1..=slots).map(|number| reason.key(key, number)) {
        match engine.read(&copy)? {
            Some(earlier) if earlier != bytes => {}
            Some(_) => return Ok(Some(engine.locate(&copy))),
            None => return write(engine, &copy, bytes).map(Some),
        }
    }
    Ok(None)
}

fn write(engine: &dyn Engine, key: &str, bytes: &[u8]) -> io::Result<String> {
    engine.write(key, bytes).map(|()| engine.locate(key))
}
