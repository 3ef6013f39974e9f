//! Three stores of three releases share an engine, through edits, saves, crashes and hand edits.
//! Every flushed value stays stored, is in a copy, or was overwritten by someone who had it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::symlink;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use store_core::State;
use store_core::prelude::*;
use store_core::storage::Storage;

use crate::rig::*;

/// Each field and each row holds a value that is never used twice, such as `<17>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    Theme,
    /// The oldest release lacks it.
    Font,
    Row(u8),
}

trait Release: State + Default {
    fn get(&self, slot: Slot) -> Option<String>;
    fn set(&mut self, slot: Slot, value: Option<String>);
}

/// The oldest release cannot read the second kind.
#[derive(Clone, Serialize, Deserialize)]
enum Entry {
    Plain(String),
    Starred(String),
}

#[derive(Clone, Serialize, Deserialize)]
enum OldEntry {
    Plain(String),
}

fn rename_theme(data: &mut Value) {
    data["look"] = data.get("theme").cloned().unwrap_or_default();
}

macro_rules! releases {
    ($old:ident, $new:ident, $next:ident $(, $granular:ident)?) => {
        #[state(name = "app", persist($($granular)?))]
        #[derive(Default, Serialize, Deserialize)]
        struct $old {
            theme: Option<String>,
            rows: Entities<u8, OldEntry>,
        }
        impl Release for $old {
            fn get(&self, slot: Slot) -> Option<String> {
                match slot {
                    Slot::Theme => self.theme.clone(),
                    Slot::Font => None,
                    Slot::Row(id) => self.rows.get(&id).map(|OldEntry::Plain(it)| it.clone()),
                }
            }
            fn set(&mut self, slot: Slot, value: Option<String>) {
                match (slot, value) {
                    (Slot::Theme, value) => self.theme = value,
                    (Slot::Font, _) => {}
                    (Slot::Row(id), Some(value)) => self.rows.extend([(id, OldEntry::Plain(value))]),
                    (Slot::Row(id), None) => self.rows.remove_many([&id]),
                }
            }
        }
        releases!(@later $new, theme, $($granular)?);
        releases!(@later $next, look, $($granular,)? version = 1, migrate = [rename_theme]);
    };
    (@later $name:ident, $theme:ident, $($option:tt)*) => {
        #[state(name = "app", persist($($option)*))]
        #[derive(Default, Serialize, Deserialize)]
        struct $name {
            $theme: Option<String>,
            font: Option<String>,
            rows: Entities<u8, Entry>,
        }
        impl Release for $name {
            fn get(&self, slot: Slot) -> Option<String> {
                match slot {
                    Slot::Theme => self.$theme.clone(),
                    Slot::Font => self.font.clone(),
                    Slot::Row(id) => self.rows.get(&id).map(|(Entry::Plain(it) | Entry::Starred(it))| it.clone()),
                }
            }
            fn set(&mut self, slot: Slot, value: Option<String>) {
                match (slot, value) {
                    (Slot::Theme, value) => self.$theme = value,
                    (Slot::Font, value) => self.font = value,
                    (Slot::Row(0), Some(value)) => self.rows.extend([(0, Entry::Starred(value))]),
                    (Slot::Row(id), Some(value)) => self.rows.extend([(id, Entry::Plain(value))]),
                    (Slot::Row(id), None) => drop(self.rows.swap_remove(&id)),
                }
            }
        }
    };
}

releases!(Old, New, Next);
releases!(GranularOld, GranularNew, GranularNext, granular);

/// A running program, whatever its release.
struct App {
    store: Store,
    open: Open,
    get: fn(&Store, Slot) -> Option<String>,
    set: fn(&Store, Slot, Option<String>),
    /// By slot, the value that its next save is to store.
    unsaved: BTreeMap<Slot, Option<String>>,
    /// The values that it has had, and has overwritten since its last save.
    overwritten: Vec<String>,
}

type Open = fn(&Rig, Storage) -> App;

fn open<R: Release>(rig: &Rig, storage: Storage) -> App {
    App {
        store: rig.on::<R>(storage),
        open: open::<R>,
        get: |store, slot| store.read(|state: &R| state.get(slot)),
        set: |store, slot, value| write(store, move |state: &mut R| state.set(slot, value)),
        unsaved: BTreeMap::new(),
        overwritten: Vec::new(),
    }
}

const WHOLE: [Open; 3] = [open::<Old>, open::<New>, open::<Next>];
const GRANULAR: [Open; 3] = [open::<GranularOld>, open::<GranularNew>, open::<GranularNext>];

struct World {
    rig: Rig,
    is_sqlite: bool,
    /// Flushed, and neither in a copy nor overwritten by someone who had it.
    owed: BTreeSet<String>,
    values: u32,
}

impl World {
    /// Each program reaches the data by a link of its own, so that it can be cut off.
    fn storage(&self, link: &str) -> Storage {
        let _ = fs::remove_file(self.rig.path(link));
        symlink(self.rig.path("data"), self.rig.path(link)).unwrap();
        let folder = self.rig.path(link);
        let storage = if self.is_sqlite {
            Storage::sqlite(folder.join("app.db"))
        } else {
            Storage::files(folder)
        };
        storage.delay(NEVER)
    }

    fn cut_off(&self, link: &str) {
        fs::remove_file(self.rig.path(link)).unwrap();
        symlink(self.rig.path("nowhere"), self.rig.path(link)).unwrap();
    }

    fn value(&mut self) -> String {
        self.values += 1;
        format!("<{}>", self.values)
    }

    fn flush(&mut self, app: &mut App) {
        // A release that is older than the data says so, and has saved nothing.
        if app.store.flush().is_err() {
            return;
        }
        app.overwritten.drain(..).for_each(|value| _ = self.owed.remove(&value));
        let reopened = (app.open)(&self.rig, self.storage("reader"));
        for (slot, value) in std::mem::take(&mut app.unsaved) {
            if value.is_some() {
                assert_eq!((reopened.get)(&reopened.store, slot), value, "{slot:?}");
            }
            self.owed.extend(value);
        }
        self.cut_off("reader");
    }

    fn database(&self) -> Option<rusqlite::Connection> {
        let path = self.rig.path("data/app.db");
        path.exists().then(|| rusqlite::Connection::open(path).unwrap())
    }

    fn replace_by_hand(&self, old: &str, new: &str) {
        if let Some(database) = self.database() {
            for table in ["store_states", "store_rows"] {
                let edit =
                    format!("UPDATE {table} SET value = replace(value, ?1, ?2) WHERE key = 'app'");
                let _absent = database.execute(&edit, [old, new]);
            }
        } else if let Ok(text) = fs::read_to_string(self.rig.path("data/app.json")) {
            self.rig.put("data/app.json", text.replace(old, new));
        }
    }

    /// All that is stored for the state, or in its copies.
    fn text(&self, of_copies: bool) -> String {
        if let Some(database) = self.database() {
            let all = |table| {
                let query =
                    format!("SELECT group_concat(value) FROM {table} WHERE (key != 'app') = ?1");
                database.query_row(&query, [of_copies], |row| row.get::<_, String>(0))
            };
            return ["store_states", "store_rows"].into_iter().flat_map(all).collect();
        }
        let files = fs::read_dir(self.rig.path("data")).unwrap().map(|file| file.unwrap().path());
        let wanted = files.filter(|file| file.ends_with("app.json") != of_copies);
        wanted.map(|file| fs::read_to_string(file).unwrap()).collect()
    }
}

#[test]
fn no_flushed_value_is_lost() {
    let owed: usize = (0..store_tests::rounds(36)).map(play).sum();
    assert!(owed > 0, "there was something to lose");
}

fn play(round: u64) -> usize {
    let mut random = fastrand::Rng::with_seed(round);
    let (rig, is_sqlite) = (Rig::new(), round.is_multiple_of(2));
    fs::create_dir(rig.path("data")).unwrap();
    let mut world = World { rig, is_sqlite, owed: BTreeSet::new(), values: 0 };
    let start = |world: &World, random: &mut fastrand::Rng, at: usize, may_migrate: bool| {
        let is_granular = [true, false, random.bool()][round as usize % 3];
        let release = if is_granular { GRANULAR } else { WHOLE }
            [random.usize(..2 + usize::from(may_migrate))];
        release(&world.rig, world.storage(&at.to_string()))
    };
    let mut apps: Vec<_> =
        (0..2 + random.usize(..2)).map(|at| start(&world, &mut random, at, false)).collect();

    for turn in 0..120 {
        let at = random.usize(..apps.len());
        let (app, slot) = (
            &mut apps[at],
            [Slot::Theme, Slot::Font, Slot::Row(random.u8(..5))][random.usize(..5).min(2)],
        );
        match random.u8(..20) {
            0..10 => {
                let (old, new) =
                    ((app.get)(&app.store, slot), (random.u8(..5) > 0).then(|| world.value()));
                (app.set)(&app.store, slot, new.clone());
                if (app.get)(&app.store, slot) == new {
                    app.unsaved.insert(slot, new);
                    app.overwritten.extend(old);
                }
            }
            10..16 => world.flush(app),
            16..19 => {
                if random.bool() {
                    world.flush(app);
                }
                world.cut_off(&at.to_string());
                app.store.close();
                *app = start(&world, &mut random, at, turn > 80);
            }
            _ => {
                let stored = world.text(false);
                let old = random.choice(
                    world
                        .owed
                        .iter()
                        .filter(|it| stored.contains(*it))
                        .cloned()
                        .collect::<Vec<_>>(),
                );
                match (random.u8(..4), old) {
                    (0, _) => world.replace_by_hand("\"theme\"", &format!("\"typo{turn}\"")),
                    (1, Some(old)) => world.replace_by_hand(&format!("{old}\""), &old),
                    (_, Some(old)) => {
                        let new = world.value();
                        world.replace_by_hand(&old, &new);
                        world.owed.remove(&old);
                        world.owed.insert(new);
                    }
                    _ => {}
                }
            }
        }
        let (stored, copies) = (world.text(false), world.text(true));
        world.owed.retain(|value| !copies.contains(value));
        let lost: Vec<_> = world.owed.iter().filter(|value| !stored.contains(*value)).collect();
        assert!(lost.is_empty(), "{lost:?} in round {round}, turn {turn}");
    }
    world.owed.len()
}
