//! Forms that mention the state in a less plain way, and still count only the fields they touch.
//! `lookalikes.rs` has what resembles each of them and touches more.

use std::future::{pending, ready};

use anyhow::{bail, ensure};
use serde_json::json;
use store_core::prelude::*;

use crate::{RAN, ran};

#[derive(Default)]
enum Filter {
    #[default]
    All,
    Done,
}

#[state]
#[derive(Default)]
struct Board {
    n: u32,
    other: u32,
    names: Vec<String>,
    filter: Filter,
}

#[state]
impl Board {
    #[selector]
    fn n(&self) -> u32 {
        let Self { n, other: _, .. } = self;
        ran("n", *n)
    }

    #[selector]
    fn other(&self) -> String {
        ran("other", json!({ "other": self.other }).to_string())
    }

    fn has_room(&self, limit: usize) -> bool {
        self.names.len() < limit
    }

    fn bump(&mut self) {
        self.n += 1;
    }

    #[action]
    async fn undo_on_failure(ctx: Ctx<Self>) -> Result<(), String> {
        ctx.unless_successful(|s| s.n += 1);
        Err("refused".into())
    }

    #[action]
    async fn undo_on_cancel(ctx: Ctx<Self>) {
        ctx.on_cancel(Self::bump);
        pending::<()>().await;
    }

    #[action]
    async fn inner_closure(ctx: Ctx<Self>) {
        ctx.update(|s| {
            s.names.retain(|s| !s.is_empty());
            s.n += 1;
        });
    }

    #[action]
    async fn inner_patterns(ctx: Ctx<Self>) {
        ctx.update(|s| {
            for s in &mut s.names {
                s.clear();
            }
            if let Some(s) = s.names.first_mut() {
                s.push('!');
            }
            s.n += match s.names.pop() {
                Some(s) if s.is_empty() => 2,
                _ => 1,
            };
            let s = s.names.concat();
            assert!(s.is_empty());
        });
    }

    #[action]
    fn glob_of_variants(&mut self) {
        use Filter::*;
        self.n += u32::from(matches!(self.filter, All));
        self.filter = Done;
    }

    #[action]
    fn checked(&mut self) -> anyhow::Result<()> {
        ensure!(self.n == 0, "{} is not zero", self.n);
        self.n += 1;
        bail!("{} names", self.names.len())
    }

    #[action]
    fn taken_apart(&mut self) {
        let Self { n, names, .. } = self;
        names.clear();
        *n += 1;
    }

    #[action]
    fn asks_a_reader(&mut self) {
        if self.has_room(3) {
            self.n += 1;
        }
    }

    #[action]
    async fn in_select(ctx: Ctx<Self>) {
        tokio::select! {
            biased;
            step = ready(1) => ctx.update(|s| s.n += step),
            () = pending() => { ctx.update(|s| s.other += 1) }
        };
    }

    #[action]
    async fn in_join(ctx: Ctx<Self>) {
        futures::join!(async { ctx.update(|s| s.n += 1) }, ready(()));
    }

    #[action]
    async fn on_a_named_clone(ctx: Ctx<Self>) {
        let progress = ctx.clone();
        let report = move |step| progress.update(|s| s.n += step);
        report(1);
    }
}

#[track_caller]
fn assert_writes_only_n(act: impl FnOnce(&Store)) {
    let store = Store::of(Board::default);
    store.select((Board::N, Board::OTHER));
    RAN.take();
    act(&store);
    assert_eq!(store.select((Board::N, Board::OTHER)).0, 1);
    assert_eq!(RAN.take(), ["n"]);
}

#[test]
fn undo_closures() {
    assert_writes_only_n(|store| _ = store.dispatch(UndoOnFailure).wait().unwrap_err());
    assert_writes_only_n(|store| store.dispatch(UndoOnCancel).cancel());
}

#[test]
fn the_closures_name_used_again_inside_it() {
    assert_writes_only_n(|store| store.dispatch(InnerClosure).wait().unwrap());
    assert_writes_only_n(|store| store.dispatch(InnerPatterns).wait().unwrap());
}

#[test]
fn a_glob_import_of_variants() {
    assert_writes_only_n(|store| store.dispatch(GlobOfVariants).wait().unwrap());
}

#[test]
fn macros_of_well_known_crates() {
    assert_writes_only_n(|store| _ = store.dispatch(Checked).wait().unwrap_err());
    assert_writes_only_n(|store| store.dispatch(InSelect).wait().unwrap());
    assert_writes_only_n(|store| store.dispatch(InJoin).wait().unwrap());
}

#[test]
fn a_state_taken_apart() {
    assert_writes_only_n(|store| store.dispatch(TakenApart).wait().unwrap());
}

#[test]
fn a_reading_method_called_by_a_writing_one() {
    assert_writes_only_n(|store| store.dispatch(AsksAReader).wait().unwrap());
}

#[test]
fn a_clone_of_the_context() {
    assert_writes_only_n(|store| store.dispatch(OnANamedClone).wait().unwrap());
}
