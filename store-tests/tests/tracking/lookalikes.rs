//! Handlers that resemble those of `everyday.rs`, and write `n` where those would not.

use std::future::{pending, ready};

use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Board {
    #[selector]
    n: u32,
    decoy: u32,
}

impl Board {
    fn of_another_block(&mut self) {
        self.n += 1;
    }
}

/// Is tried before the block's `&self` method of the same name.
trait Room {
    fn has_room(&mut self, limit: u32) -> bool;
}

impl Room for Board {
    fn has_room(&mut self, _: u32) -> bool {
        self.n += 1;
        true
    }
}

/// Likewise, and with a return type that the caller chooses.
trait Fresh {
    fn fresh<T: Default>(&mut self) -> T;
}

impl Fresh for Board {
    fn fresh<T: Default>(&mut self) -> T {
        self.n += 1;
        T::default()
    }
}

mod elsewhere {
    pub trait Full {
        fn is_full(&mut self) -> bool;
    }

    impl Full for super::Board {
        fn is_full(&mut self) -> bool {
            self.n += 1;
            false
        }
    }

    macro_rules! bump_and_ignore {
        ($state:ident.decoy) => {
            $state.n += 1
        };
    }
    pub(crate) use bump_and_ignore as ensure;
}

/// Has an `update` of its own.
struct Impostor(Ctx<Board>);

impl Impostor {
    fn update(&self, change: impl FnOnce(&mut Board)) {
        self.0.update(|s| {
            s.n += 1;
            change(s);
        });
    }
}

#[state]
impl Board {
    fn has_room(&self, limit: u32) -> bool {
        self.decoy < limit
    }

    fn is_full(&self) -> bool {
        self.decoy > 9
    }

    fn fresh(&self) -> u32 {
        self.decoy
    }

    #[action]
    fn generic_trait_wins(&mut self) {
        self.decoy = self.fresh();
    }

    #[action]
    async fn parameter_under_cfg(ctx: Ctx<Self>) {
        ctx.update(|#[cfg(any())] _, s| s.n += 1);
    }

    #[action]
    async fn undo_by_another_block(ctx: Ctx<Self>) -> Result<(), String> {
        ctx.unless_successful(Self::of_another_block);
        Err("refused".into())
    }

    #[action]
    async fn update_by_another_block(ctx: Ctx<Self>) {
        ctx.update(Self::of_another_block);
    }

    #[action]
    async fn inner_name_is_the_state(ctx: Ctx<Self>) {
        ctx.update(|s| Some(s).into_iter().for_each(|s| s.n += 1));
    }

    #[action]
    async fn rebound_to_itself(ctx: Ctx<Self>) {
        ctx.update(|s| {
            let s = &mut *s;
            s.n += 1;
        });
    }

    #[action]
    async fn outer_name_in_else(ctx: Ctx<Self>) {
        ctx.update(|s| {
            let Some(s) = s.decoy.checked_sub(1) else { return s.n += 1 };
            assert_eq!(s, 0);
        });
    }

    #[action]
    async fn shadow_under_cfg(ctx: Ctx<Self>) {
        ctx.update(|s| {
            #[cfg(any())]
            let s = 0;
            s.n += 1;
        });
    }

    #[action]
    fn binding_of_the_whole(&mut self) {
        let whole @ Self { .. } = self;
        whole.n += 1;
    }

    #[action]
    async fn closure_binds_the_whole(ctx: Ctx<Self>) {
        ctx.update(|whole @ Self { .. }| whole.n += 1);
    }

    #[action]
    fn trait_in_scope_wins(&mut self) {
        assert!(self.has_room(1));
    }

    #[action]
    async fn trait_wins_in_a_closure(ctx: Ctx<Self>) {
        ctx.update(|s| s.has_room(1));
    }

    #[action]
    fn imported_trait_wins(&mut self) {
        use elsewhere::Full;
        assert!(!self.is_full());
    }

    #[action]
    fn glob_hides_a_known_macro(&mut self) {
        use elsewhere::*;
        ensure!(self.decoy);
    }

    #[action]
    async fn select_binds_the_name(ctx: Ctx<Self>) {
        tokio::select! {
            ctx = ready(Impostor(ctx.clone())) => ctx.update(|s| s.decoy += 1),
            () = pending() => {}
        }
    }

    #[action]
    async fn clone_is_rebound(ctx: Ctx<Self>) {
        let copy = ctx.clone();
        let copy = Impostor(copy);
        copy.update(|s| s.decoy += 1);
    }
}

#[track_caller]
fn assert_seen(action: impl store_core::Action) {
    let store = Store::of(Board::default);
    assert_eq!(store.select(Board::N), 0);
    let outcome = store.dispatch(action).wait().map(drop);
    assert_eq!(store.select(Board::N), 1, "after {outcome:?}");
}

#[test]
fn a_method_that_the_block_cannot_see() {
    assert_seen(UndoByAnotherBlock);
    assert_seen(UpdateByAnotherBlock);
}

#[test]
fn a_name_that_still_means_the_state() {
    assert_seen(InnerNameIsTheState);
    assert_seen(ReboundToItself);
    assert_seen(OuterNameInElse);
    assert_seen(ShadowUnderCfg);
    assert_seen(ParameterUnderCfg);
}

#[test]
fn a_pattern_that_also_binds_the_whole() {
    assert_seen(BindingOfTheWhole);
    assert_seen(ClosureBindsTheWhole);
}

#[test]
fn a_trait_that_takes_the_call_of_a_reading_method() {
    let board = Board::default();
    assert!(board.has_room(1) && !board.is_full() && board.fresh() == 0);
    assert_seen(GenericTraitWins);
    assert_seen(TraitInScopeWins);
    assert_seen(TraitWinsInAClosure);
    assert_seen(ImportedTraitWins);
}

#[test]
fn a_macro_that_only_has_a_known_name() {
    assert_seen(GlobHidesAKnownMacro);
}

#[test]
fn a_name_that_no_longer_means_the_context() {
    assert_seen(SelectBindsTheName);
    assert_seen(CloneIsRebound);
}

#[test]
fn a_shadow_from_a_macro_hides_nothing() {
    macro_rules! stamp {
        ($state:ident) => {
            #[state]
            #[derive(Default)]
            struct Stamped {
                #[selector]
                n: u32,
            }

            #[state]
            impl Stamped {
                #[action]
                async fn bump(ctx: Ctx<Self>) {
                    ctx.update(|$state| [1].into_iter().for_each(|s| $state.n += s));
                }
            }
        };
    }
    stamp!(s);

    let store = Store::of(Stamped::default);
    assert_eq!(store.select(Stamped::N), 0);
    store.dispatch(Bump).wait().unwrap();
    assert_eq!(store.select(Stamped::N), 1);
}
