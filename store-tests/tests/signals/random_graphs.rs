//! Random graphs under random writes, compared with plain recomputation.

use std::sync::Arc;

use fastrand::Rng;
use parking_lot::Mutex;
use store_core::prelude::*;
use store_core::{ReadSignal, Signal};
use store_tests::{App, Log, rounds};

#[state]
#[derive(Clone, Default)]
struct World {
    #[selector]
    a: i64,
    b: i64,
    rows: Entities<i64, i64>,
}

#[state]
impl World {
    #[selector]
    fn row(&self, id: i64) -> i64 {
        self.rows.get(&id).copied().unwrap_or(-1)
    }

    #[selector]
    fn row_at_b(&self) -> i64 {
        self.rows.get_index(self.b as usize).map_or(-1, |(id, value)| id + value)
    }

    #[selector]
    fn row_a(#[select(Self::A)] a: i64, #[select(Self::ROW.with(a))] row: i64) -> i64 {
        a + row
    }

    #[selector]
    fn digest(&self) -> i64 {
        self.rows.iter().fold(0, |digest, (id, value)| (digest * 7 + id + value) % 101)
    }

    #[selector]
    fn first_id(&self) -> i64 {
        self.rows.keys().next().copied().unwrap_or(-1)
    }

    #[action]
    fn set_a(&mut self, a: i64) {
        self.a = a;
    }

    #[action]
    fn set_b(&mut self, b: i64) {
        self.b = b;
    }

    #[action]
    fn edit_rows(&mut self, kind: u8, x: i64, y: i64) {
        let rows = &mut self.rows;
        match kind {
            0..4 => drop(rows.insert(x, y)),
            4 => drop(rows.remove(&x)),
            5 => drop(rows.swap_remove(&x)),
            6 => drop(rows.rekey(&x, y)),
            7 => drop(rows.update(&x, |value| *value = y)),
            8 => rows.retain(|_, &value| value != x),
            9 => rows.sort_by_key(|id, value| (id * x + value * y) % 5),
            10 => rows.values_mut().for_each(|value| *value = (*value + x) % 4),
            11 => rows.replace_all([(x, y), (y, x)]),
            _ => *rows = rows.iter().map(|(&id, &value)| (value, id)).collect(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Formula {
    Signal(usize),
    A,
    Row(i64),
    RowAtB,
    RowA,
    Digest,
    FirstId,
    Sum(usize, usize),
    Choose(usize, usize, usize),
}

struct Model {
    world: World,
    signals: [i64; 3],
    formulas: Vec<Formula>,
}

impl Model {
    fn values(&self) -> Vec<i64> {
        let world = &self.world;
        self.formulas.iter().fold(Vec::new(), |mut values: Vec<i64>, formula| {
            values.push(match *formula {
                Formula::Signal(index) => self.signals[index],
                Formula::A => world.a,
                Formula::Row(id) => world.row(id),
                Formula::RowAtB => world.row_at_b(),
                Formula::RowA => world.a + world.row(world.a),
                Formula::Digest => world.digest(),
                Formula::FirstId => world.first_id(),
                Formula::Sum(x, y) => (values[x] + values[y]) % 5,
                Formula::Choose(test, x, y) => values[if values[test] % 2 == 0 { x } else { y }],
            });
            values
        })
    }
}

struct Round {
    app: App,
    rng: Rng,
    model: Model,
    signals: [Signal<i64>; 3],
    nodes: Vec<ReadSignal<i64>>,
    /// The nodes that each observer reads, and what it has seen since the last check.
    observers: Vec<(Vec<usize>, Log<Vec<i64>>, Subscription)>,
    runs: Arc<Mutex<Vec<usize>>>,
}

impl Round {
    fn add_node(&mut self) {
        let (rng, count) = (&mut self.rng, self.nodes.len());
        let formula = match rng.u8(..if count < 4 { 8 } else { 20 }) {
            0 | 1 => Formula::Signal(rng.usize(..3)),
            2 => Formula::A,
            3 => Formula::Row(rng.i64(0..4)),
            4 => Formula::RowAtB,
            5 => Formula::RowA,
            6 => Formula::Digest,
            7 => Formula::FirstId,
            8..14 => Formula::Sum(rng.usize(..count), rng.usize(..count)),
            _ => Formula::Choose(rng.usize(..count), rng.usize(..count), rng.usize(..count)),
        };
        let (app, nodes, runs) = (&self.app, self.nodes.clone(), self.runs.clone());
        self.nodes.push(match formula {
            Formula::Signal(index) => self.signals[index].read_only(),
            Formula::A => app.select_signal(World::A),
            Formula::Row(id) => app.select_signal(World::ROW.with(id)),
            Formula::RowAtB => app.select_signal(World::ROW_AT_B),
            Formula::RowA => app.select_signal(World::ROW_A),
            Formula::Digest => app.select_signal(World::DIGEST),
            Formula::FirstId => app.select_signal(World::FIRST_ID),
            Formula::Sum(x, y) => {
                app.select_signal((nodes[x].clone(), nodes[y].clone()).map(|(x, y)| (x + y) % 5))
            }
            Formula::Choose(test, x, y) => app.computed(move || {
                runs.lock().push(count);
                nodes[if nodes[test].get() % 2 == 0 { x } else { y }].get()
            }),
        });
        self.model.formulas.push(formula);
    }

    fn add_observer(&mut self) {
        let read: Vec<_> =
            (0..self.rng.usize(1..4)).map(|_| self.rng.usize(..self.nodes.len())).collect();
        let nodes: Vec<_> = read.iter().map(|&index| self.nodes[index].clone()).collect();
        let (seen, values) = (Log::<Vec<i64>>::new(), self.model.values());
        let log = seen.clone();
        let guard = match &nodes[..] {
            [only] => self.app.subscribe(only, move |&value| log.push([value])),
            _ => self
                .app
                .effect(move || log.push(nodes.iter().map(ReadSignal::get).collect::<Vec<_>>())),
        };
        assert_eq!(seen.take(), [read.iter().map(|&index| values[index]).collect::<Vec<_>>()]);
        self.observers.push((read, seen, guard));
    }

    fn write(rng: &mut Rng, app: &App, signals: &[Signal<i64>; 3], model: &mut Model) {
        let (kind, x, y) = (rng.u8(..13), rng.i64(0..4), rng.i64(0..4));
        match rng.u8(..12) {
            0..3 => {
                signals[x as usize % 3].set(y);
                model.signals[x as usize % 3] = y;
            }
            3 => (_, ()) = (app.dispatch(SetA { a: x }), model.world.set_a(x)),
            4 => (_, ()) = (app.dispatch(SetB { b: x }), model.world.set_b(x)),
            5 => {
                model.world.b = y;
                app.replace(model.world.clone());
            }
            _ => {
                (_, ()) = (app.dispatch(EditRows { kind, x, y }), model.world.edit_rows(kind, x, y))
            }
        }
    }

    fn write_and_check(&mut self) {
        let before = self.model.values();
        let writes = if self.rng.bool() { 1 } else { self.rng.usize(2..5) };
        self.runs.lock().clear();
        let Self { app, rng, signals, model, .. } = self;
        app.batch(|| (0..writes).for_each(|_| Self::write(rng, app, signals, model)));
        let after = self.model.values();
        for (read, seen, _) in &self.observers {
            let view = |values: &[i64]| read.iter().map(|&index| values[index]).collect::<Vec<_>>();
            let (seen, changed) = (seen.take(), view(&before) != view(&after));
            // An effect may run for a signal that was set and set back.
            if changed || (read.len() > 1 && writes > 1 && !seen.is_empty()) {
                assert_eq!(seen, [view(&after)]);
            } else {
                assert_eq!(seen, [[0; 0]; 0]);
            }
        }
        for (node, value) in self.nodes.iter().zip(after).filter(|_| self.rng.u8(..4) == 0) {
            assert_eq!(node.get(), value);
        }
        let mut runs = self.runs.lock();
        runs.sort_unstable();
        assert!(runs.is_sorted_by(|a, b| a < b), "a computed ran twice for one change");
    }
}

#[test]
fn every_value_and_every_observer_agrees_with_plain_recomputation() {
    for seed in 0..rounds(200) {
        println!("seed {seed}");
        let app = App::from(Store::builder().state::<World>());
        let mut round = Round {
            signals: [0; 3].map(|value| app.signal(value)),
            app,
            rng: Rng::with_seed(seed),
            model: Model { world: World::default(), signals: [0; 3], formulas: Vec::new() },
            nodes: Vec::new(),
            observers: Vec::new(),
            runs: Arc::default(),
        };
        round.add_node();
        for _ in 0..150 {
            match round.rng.u8(..10) {
                0 | 1 => round.add_node(),
                2 => round.add_observer(),
                3 => round.observers.retain(|_| round.rng.u8(..6) > 0),
                _ => round.write_and_check(),
            }
        }
        assert!(round.app.reports.is_empty());
    }
}
