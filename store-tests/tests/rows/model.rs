//! Every kind of write, undo and rollback, with every plugin at once, against whole clones.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use store_core::logger::Logger;
use store_core::prelude::*;
use store_core::storage::{Memory, Storage};
use store_core::undo::{History, Redo, Undo};

const KEYS: u32 = 24;

#[state(persist(granular))]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Board {
    left: Entities<u32, u32>,
    right: Entities<u32, u32>,
    moves: u32,
}

type Seen = Mutex<Vec<(Board, Board)>>;

#[state]
impl Board {
    #[selector]
    fn row(&self, key: u32) -> Option<u32> {
        self.left.get(&key).copied()
    }

    #[selector]
    fn order(&self) -> Vec<u32> {
        self.left.keys().copied().collect()
    }

    #[action]
    fn play(&mut self, seed: u64) {
        scramble(self, seed);
    }

    #[action]
    fn drift(&mut self, seed: u64) {
        scramble(self, seed);
    }

    #[action]
    fn scribble(&mut self, seed: u64) {
        scramble(self, seed);
    }

    #[action(atomic)]
    fn attempt(&mut self, seed: u64, fails: bool) -> Result<(), &'static str> {
        scramble(self, seed);
        if fails { Err("refused") } else { Ok(()) }
    }

    #[on_change]
    fn note(&self, previous: &Self, #[inject] seen: &Seen) {
        seen.lock().push((previous.clone(), self.clone()));
    }
}

fn scramble(board: &mut Board, seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    board.moves += u32::from(random.bool());
    for _ in 0..random.usize(..5) {
        let rows = if random.u8(..4) == 0 { &mut board.right } else { &mut board.left };
        let (key, other, value) = (random.u32(..KEYS), random.u32(..KEYS), random.u32(..3));
        let len = rows.len();
        match random.u8(..48) {
            0..10 => drop(rows.insert(key, value)),
            10..14 => drop(rows.add(key, value)),
            14..20 => drop(rows.update(&key, |row| *row = value)),
            20..24 => *rows.get_or_insert_with(key, || 0) += value,
            24..27 => drop(rows.remove(&key)),
            27..31 => drop(rows.swap_remove(&key)),
            31..34 => drop(rows.rekey(&key, other)),
            34..39 if len > 0 => rows.move_index(key as usize % len, other as usize % len),
            39 => rows.retain(|&own, _| own % 5 != key % 5),
            40 => rows.remove_many([&key, &other]),
            41 => rows.sort_by_key(|_, &row| row),
            42 => rows.sort_by(|a, b| b.0.cmp(a.0)),
            43 => rows.values_mut().for_each(|row| *row += value),
            44 => {
                let new = (key / 2..KEYS).map(|key| (key * (other + 1) % KEYS, key % (value + 1)));
                rows.replace_all(new.clone());
                assert_eq!(*rows, new.collect());
            }
            45 if value == 0 => rows.clear(),
            46 => *rows = rows.clone(),
            47 => std::mem::swap(&mut board.left, &mut board.right),
            _ => {}
        }
    }
}

/// A history that keeps whole values.
#[derive(Default)]
struct Model {
    past: Vec<Board>,
    present: Board,
    future: Vec<Board>,
    is_scribbling: bool,
    tracks_left_only: bool,
}

impl Model {
    fn write(&mut self, seed: u64, is_step: bool, is_scribble: bool) {
        let before = self.present.clone();
        scramble(&mut self.present, seed);
        if !is_step || (self.tracks_left_only && before.left == self.present.left) {
            return;
        }
        if !(is_scribble && self.is_scribbling) {
            self.past.push(before);
        }
        (self.is_scribbling, self.future) = (is_scribble, Vec::new());
    }

    fn step(&mut self, is_back: bool) {
        let (from, to) = match is_back {
            true => (&mut self.past, &mut self.future),
            false => (&mut self.future, &mut self.past),
        };
        let Some(mut target) = from.pop() else { return };
        if self.tracks_left_only {
            target = Board { left: target.left, ..self.present.clone() };
        }
        to.push(std::mem::replace(&mut self.present, target));
        self.is_scribbling = false;
    }
}

#[test]
fn every_copy_equals_a_whole_clone() {
    (0..store_tests::rounds(60)).for_each(play);
}

fn play(round: u64) {
    let mut random = fastrand::Rng::with_seed(round);
    let mut model = Model { tracks_left_only: round.is_multiple_of(2), ..Model::default() };
    let history =
        History::<Board>::new().limit(1000).skip::<Drift>().group::<Scribble>(Duration::MAX);
    let history = if model.tracks_left_only { history.track(|it| &mut it.left) } else { history };
    let (seen, lines, folder) = (
        Arc::new(Seen::default()),
        store_tests::Log::<String>::default(),
        tempfile::tempdir().unwrap(),
    );
    let (memory, log) = (Memory::new(), lines.clone());
    let storage = || match round % 3 {
        0 => Storage::sqlite(folder.path().join("app.db")).delay(Duration::MAX),
        _ => Storage::new(memory.clone()).delay(Duration::MAX),
    };
    let builder = || Store::builder().state::<Board>().plugin(storage());
    let logger = Logger::lines(move |line| log.push(line.to_owned())).diff();
    let store = builder().provide(seen.clone()).plugin(history).plugin(logger).build().unwrap();
    let _rows: Vec<_> =
        (0..KEYS).map(|key| store.subscribe(Board::ROW.with(key), |_| ())).collect();

    for turn in 0..150 {
        let (seed, before) = (random.u64(..), model.present.clone());
        match random.u8(..12) {
            0..3 => (drop(store.dispatch(Play { seed })), model.write(seed, true, false)),
            3 => (drop(store.dispatch(Drift { seed })), model.write(seed, false, false)),
            4..6 => (drop(store.dispatch(Scribble { seed })), model.write(seed, true, true)),
            6 => (
                drop(store.dispatch(Attempt { seed, fails: false })),
                model.write(seed, true, false),
            ),
            7 => (drop(store.dispatch(Attempt { seed, fails: true }).wait().unwrap_err()), ()),
            8..11 => (drop(store.dispatch(Undo::<Board>::new())), model.step(true)),
            _ => (drop(store.dispatch(Redo::<Board>::new())), model.step(false)),
        };
        let (at, now) = (format!("round {round}, turn {turn}"), &model.present);
        assert_eq!(&store.read(Board::clone), now, "{at}");
        assert_eq!(store.select(History::<Board>::CAN_UNDO), !model.past.is_empty(), "{at}");
        assert_eq!(store.select(History::<Board>::CAN_REDO), !model.future.is_empty(), "{at}");
        assert!(store.select(Board::ORDER).iter().eq(now.left.keys()), "{at}");
        for key in 0..KEYS {
            assert_eq!(store.select(Board::ROW.with(key)).as_ref(), now.left.get(&key), "{at}");
        }
        for change in seen.lock().drain(..) {
            assert_eq!(change, (before.clone(), now.clone()), "{at}");
        }
        let is_logged = lines.take().iter().any(|line| line.contains(" board."));
        assert_eq!(is_logged, before != *now, "{at}");
        if random.u8(..8) == 0 {
            store.flush().unwrap();
            let reopened = builder().provide(Arc::new(Seen::default())).build().unwrap();
            assert_eq!(&reopened.read(Board::clone), now, "{at}");
        }
    }
}
