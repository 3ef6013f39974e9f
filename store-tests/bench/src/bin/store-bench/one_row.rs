//! The row about what editing one of 100,000 rows costs, with its targets.

use std::cell::RefCell;

use anyhow::Result;
use store_bench::ours::one_row::{Editor, bytes_written};

use crate::memory::heap;
use crate::table::Target::AtMost;
use crate::table::{Line, Unit};
use crate::timing;

const PLUGINS: [(&str, &str); 5] = [
    ("files", "storage in files"),
    ("sqlite", "storage in SQLite"),
    ("undo", "undo"),
    ("logger", "the logger's diff"),
    ("devtools", "DevTools"),
];
const ROWS: u32 = 100_000;
const EDITS: u32 = 21;
const KIBIBYTE: f64 = 1024.0;

pub fn costs() -> Result<Vec<Line>> {
    let mut lines = vec![written()?];
    for (plugin, name) in PLUGINS {
        lines.push(lock_time(plugin, name)?);
    }
    for (plugin, name) in [("undo", "an undo step"), ("devtools", "a DevTools entry")] {
        let kept = heap("kept", plugin, ROWS.into())?;
        lines.push(Line::new(
            format!("One row of 100,000: memory of {name}"),
            kept,
            Unit::Bytes,
            AtMost(16.0 * KIBIBYTE),
        ));
    }
    for (engine, name) in [("files", "a file"), ("sqlite", "SQLite")] {
        for shape in ["whole", "granular"] {
            let ratio =
                heap("percent-of-table", &format!("{engine}-{shape}"), ROWS.into())? / 100.0;
            let work = format!(
                "Saving and loading 100,000 rows, {shape}, in {name}: peak memory over the state's"
            );
            lines.push(Line::new(work, ratio, Unit::Times, AtMost(3.0)));
        }
    }
    Ok(lines)
}

/// The most for any of the edits.
fn written() -> Result<Line> {
    let (mut editor, mut most) = (Editor::new("sqlite", ROWS)?, 0);
    for _ in 0..EDITS {
        let before = bytes_written()?;
        editor.edit()?;
        most = most.max(bytes_written()? - before);
    }
    let work = "One row of 100,000: bytes written to SQLite";
    Ok(Line::new(work, most as f64, Unit::Bytes, AtMost(64.0 * KIBIBYTE)))
}

fn lock_time(plugin: &str, name: &str) -> Result<Line> {
    let editors = [Editor::new(plugin, ROWS / 10)?, Editor::new(plugin, ROWS)?].map(RefCell::new);
    let median = |editor: &RefCell<Editor>| {
        let mut times =
            (0..EDITS).map(|_| editor.borrow_mut().edit()).collect::<Result<Vec<_>>>()?;
        times.sort();
        Ok(times[times.len() / 2].as_nanos() as f64)
    };
    let times = timing::in_turns(&editors, median)?;
    let work = format!("One row of 100,000: time that {name} holds the lock");
    Ok(Line::new(work, times[1].over(&times[0]), Unit::Times, AtMost(2.0))
        .comparing(times[1].shown(), format!("of 10,000: {}", times[0].shown())))
}
