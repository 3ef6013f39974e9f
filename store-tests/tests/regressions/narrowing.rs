//! Where the macros' reading of a body narrows a mask, and where it must not.

use std::cell::Cell;

use store_core::Action;
use store_core::prelude::*;

thread_local! {
    static COUNTS: Cell<u32> = const { Cell::new(0) };
}

#[state]
#[derive(Default)]
struct Feed {
    posts: Vec<u32>,
    busy: bool,
}

/// Has an `update` of its own, which writes more than its closure does.
struct Impostor(Ctx<Feed>);

impl Impostor {
    fn update(&self, change: impl FnOnce(&mut Feed)) {
        self.0.update(|s| {
            s.posts.push(1);
            change(s);
        });
    }
}

fn is_live(ctx: &Ctx<Feed>) -> bool {
    !ctx.is_canceled()
}

macro_rules! same {
    ($($tokens:tt)*) => { $($tokens)* };
}

macro_rules! post_to_last_word {
    (_.$state:ident) => {
        $state.posts.push(1)
    };
}

macro_rules! post_instead {
    ($state:ident.busy) => {
        $state.posts.push(1)
    };
}

#[state]
impl Feed {
    #[selector]
    fn count(&self) -> usize {
        COUNTS.set(COUNTS.get() + 1);
        self.posts.len()
    }

    #[action]
    #[rustfmt::skip]
    fn under_tool_attribute(&mut self) { self.busy = true }

    #[action]
    fn beside_unknown_macro(&mut self) {
        self.busy = same!((true, 0)).0;
    }

    #[action]
    fn through_macro_with_known_name(&mut self) {
        macro_rules! apply {
            ($vec:ident) => {
                $vec!(self.busy)
            };
        }
        apply!(post_instead);
    }

    #[action]
    async fn ignores_state(ctx: Ctx<Self>) {
        ctx.update(|_| ());
    }

    #[action]
    async fn only_reads(ctx: Ctx<Self>) {
        assert_eq!(ctx.clone().read(|s| s.posts.len()), 0);
        ctx.read(|s| assert!(s.posts.is_empty()));
    }

    #[action]
    async fn in_and_after_arms(ctx: Ctx<Self>) {
        match Some(&ctx).filter(|ctx| !is_live(ctx)) {
            Some(ctx) => unreachable!("{ctx:?} is live"),
            None => ctx.update(|s| s.busy = true),
        };
        ctx.update(|s| s.busy = false);
    }

    #[action]
    async fn in_closure(ctx: Ctx<Self>) {
        let set = |busy| ctx.update(|s| s.busy = busy);
        set(true).and(set(false));
    }

    #[action]
    async fn after_harmless_macros(ctx: Ctx<Self>) {
        assert!(is_live(&ctx));
        same!(assert!(!ctx.is_canceled()));
        ctx.update(|s| s.busy = true);
    }

    #[action]
    async fn other_receiver(ctx: Ctx<Self>) {
        let other = Impostor(ctx);
        other.update(|s| s.busy = true);
    }

    #[action]
    async fn shadowed_by_arm(ctx: Ctx<Self>) {
        match is_live(&ctx).then_some(Impostor(ctx)) {
            Some(ctx) => ctx.update(|s| s.busy = true),
            None => unreachable!("the run is live"),
        }
    }

    #[action]
    async fn shadowed_by_pattern_macro(ctx: Ctx<Self>) {
        let same!((ctx, _)) = (Impostor(ctx), ());
        ctx.update(|s| s.busy = true);
    }

    #[action]
    async fn bound_in_parts(ctx: Ctx<Self>) {
        ctx.update(|_state @ &mut Self { .. }| ());
    }

    #[action]
    async fn named_like_a_field(ctx: Ctx<Self>) {
        ctx.update(|s| same!(post_to_last_word!(_.s)));
    }
}

/// Whether the selector over `posts` is computed again after `action`.
fn disturbs_posts(action: impl Action) -> bool {
    let store = Store::of(Feed::default);
    store.select(Feed::COUNT);
    let before = COUNTS.get();
    store.dispatch(action).wait().unwrap();
    assert_eq!(store.select(Feed::COUNT), store.read(|feed: &Feed| feed.posts.len()));
    COUNTS.get() > before
}

#[test]
fn what_cannot_reach_the_state_widens_no_mask() {
    assert!(!disturbs_posts(UnderToolAttribute));
    assert!(!disturbs_posts(BesideUnknownMacro));
    assert!(!disturbs_posts(IgnoresState));
    assert!(!disturbs_posts(OnlyReads));
    assert!(!disturbs_posts(AfterHarmlessMacros));
}

#[test]
fn updates_in_arms_and_closures_are_narrowed() {
    assert!(!disturbs_posts(InAndAfterArms));
    assert!(!disturbs_posts(InClosure));
}

#[test]
fn an_update_of_something_else_is_left_alone() {
    assert!(disturbs_posts(OtherReceiver));
    assert!(disturbs_posts(ShadowedByArm));
    assert!(disturbs_posts(ShadowedByPatternMacro));
}

#[test]
fn a_pattern_or_a_macro_that_could_reach_any_field_writes_all() {
    assert!(disturbs_posts(BoundInParts));
    assert!(disturbs_posts(NamedLikeAField));
    assert!(disturbs_posts(ThroughMacroWithKnownName));
}
