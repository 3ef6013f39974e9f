//! Editing one row of a large table, with each plugin that keeps a copy of it.

use std::cell::Cell;
use std::net::TcpListener;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Deserializer, Serialize};
use store_core::devtools::DevTools;
use store_core::logger::Logger;
use store_core::prelude::*;
use store_core::storage::Storage;
use store_core::undo::History;
use tempfile::TempDir;

/// About 200 bytes of JSON.
#[derive(Clone, Serialize, Deserialize)]
pub struct Row {
    title: String,
    body: String,
    done: bool,
    stars: u32,
}

pub fn rows(count: u32) -> Entities<u32, Row> {
    let row =
        |id| Row { title: format!("Row {id:06}"), body: "x".repeat(133), done: false, stars: 0 };
    (0..count).map(|id| (id, row(id))).collect()
}

thread_local! {
    static READ_BACK_AT: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Notes when it is first read. A save reads the state back as soon as it has left the lock.
#[derive(Clone, Default, Serialize)]
struct Mark;

impl<'de> Deserialize<'de> for Mark {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        READ_BACK_AT.set(READ_BACK_AT.get().or(Some(Instant::now())));
        <()>::deserialize(deserializer).map(|()| Self)
    }
}

#[action]
struct Star(u32);

macro_rules! table {
    ($name:ident, $($option:tt)*) => {
        #[state(name = "table", $($option)*)]
        #[derive(Clone, Default, Serialize, Deserialize)]
        struct $name {
            mark: Mark,
            rows: Entities<u32, Row>,
        }

        #[state]
        impl $name {
            #[action(on = Star)]
            fn star(&mut self, star: &Star) {
                self.rows.update(&star.0, |row| row.stars += 1);
            }
        }
    };
}

table!(Granular, persist(granular));
table!(Whole, persist);

/// A store with a table and one plugin.
pub struct Editor {
    store: Store,
    rows: u32,
    edits: u32,
    _folder: TempDir,
    /// DevTools connects to this and gets no answer, so it only records.
    _monitor: TcpListener,
}

impl Editor {
    pub fn new(plugin: &str, count: u32) -> Result<Self> {
        let (folder, monitor) = (tempfile::tempdir()?, TcpListener::bind("127.0.0.1:0")?);
        let builder =
            Store::builder().state_with(move || Granular { mark: Mark, rows: rows(count) });
        let builder = match plugin {
            "undo" => builder.plugin(History::<Granular>::new()),
            "logger" => builder.plugin(Logger::lines(|_| ()).diff()),
            "devtools" => {
                let url = format!("ws://{}", monitor.local_addr()?);
                builder.plugin(DevTools::new().url(url).limit(100).enabled(true))
            }
            engine => builder.plugin(storage(engine, folder.path())?),
        };
        let mut editor = Self {
            store: builder.build()?,
            rows: count,
            edits: 0,
            _folder: folder,
            _monitor: monitor,
        };
        editor.edit()?;
        Ok(editor)
    }

    /// Edits a row and flushes. Gives the time for which the store was locked, at most.
    pub fn edit(&mut self) -> Result<Duration> {
        self.edits += 1;
        READ_BACK_AT.set(None);
        let start = Instant::now();
        self.store.dispatch(Star(self.edits.wrapping_mul(7919) % self.rows));
        let dispatched = Instant::now();
        self.store.flush()?;
        Ok(READ_BACK_AT.get().unwrap_or(dispatched) - start)
    }
}

/// The bytes that this process has written, journals included.
pub fn bytes_written() -> Result<u64> {
    let counters = std::fs::read_to_string("/proc/self/io").context("this row needs Linux")?;
    let written = counters.lines().find_map(|line| line.strip_prefix("wchar:"));
    Ok(written.context("there is no `wchar`")?.trim().parse()?)
}

/// Saves a table, edits and saves it, and does the same after loading it.
pub fn save_and_load(engine: &str, is_granular: bool, rows: Entities<u32, Row>) -> Result<()> {
    let (folder, count) = (tempfile::tempdir()?, rows.len());
    let open = || {
        let builder = Store::builder().plugin(storage(engine, folder.path())?);
        let builder =
            if is_granular { builder.state::<Granular>() } else { builder.state::<Whole>() };
        anyhow::Ok(builder.build()?)
    };
    let store = open()?;
    match is_granular {
        true => store.replace(Granular { mark: Mark, rows }),
        false => store.replace(Whole { mark: Mark, rows }),
    }
    store.flush()?;
    store.dispatch(Star(1));
    store.flush()?;
    drop(store);

    let store = open()?;
    store.dispatch(Star(1));
    store.flush()?;
    let loaded = |rows: &Entities<u32, Row>| (rows.len(), rows[&1].stars);
    let loaded = match is_granular {
        true => store.read(|table: &Granular| loaded(&table.rows)),
        false => store.read(|table: &Whole| loaded(&table.rows)),
    };
    ensure!(loaded == (count, 2), "the table did not load");
    Ok(())
}

/// The long delay leaves all saving to the flush, on the measured thread.
fn storage(engine: &str, folder: &Path) -> Result<Storage> {
    let storage = match engine {
        "files" => Storage::files(folder),
        "sqlite" => Storage::sqlite(folder.join("app.db")),
        _ => bail!("there is no plugin or engine `{engine}`"),
    };
    Ok(storage.delay(Duration::MAX))
}
