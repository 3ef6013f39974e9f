//! `ctx.update` writes its closure's own fields where that is certain, and everything elsewhere.

use fixture_meddle::reveal;
use store_core::prelude::*;

use crate::{ran, reruns};

#[state]
#[derive(Clone, Default)]
struct Feed {
    posts: Vec<u32>,
    busy: bool,
}

fn set_busy(ctx: &Ctx<Feed>) {
    ctx.update(|s| s.busy = true);
}

/// Has an `update` of its own, which must be left as it is.
struct Impostor(Ctx<Feed>);

impl Impostor {
    fn update(&self, change: impl FnOnce(&mut Feed)) {
        self.0.update(|s| {
            s.posts.push(1);
            change(s);
        });
    }
}

#[state]
impl Feed {
    #[selector]
    fn posts(&self) -> usize {
        ran("posts", self.posts.len())
    }

    #[selector]
    fn busy(&self) -> bool {
        ran("busy", self.busy)
    }

    fn publish(&mut self) {
        self.posts.push(1);
    }

    #[action]
    async fn direct(ctx: Ctx<Self>) {
        ctx.update(|s| s.busy = true);
    }

    #[action]
    async fn other_names(cx: Ctx<Self>) {
        for post in 0..2 {
            cx.update(move |feed: &mut Self| feed.posts.push(post));
        }
    }

    #[action]
    async fn calls_method(ctx: Ctx<Self>) {
        ctx.update(|s| s.publish());
    }

    #[action]
    async fn after_shadow_ends(ctx: Ctx<Self>) {
        {
            let ctx = ctx.clone();
            assert!(!ctx.is_canceled());
        }
        ctx.update(|s| s.busy = true);
    }

    #[action]
    async fn in_helper(ctx: Ctx<Self>) {
        set_busy(&ctx);
    }

    #[action]
    async fn on_clone(ctx: Ctx<Self>) {
        ctx.clone().update(|s| s.busy = true);
    }

    #[action]
    async fn by_function(ctx: Ctx<Self>) {
        ctx.update(Self::publish);
    }

    #[action]
    async fn by_pattern(ctx: Ctx<Self>) {
        ctx.update(|Self { busy, .. }| *busy = true);
    }

    #[action]
    async fn by_struct_update(ctx: Ctx<Self>) {
        ctx.update(|s| *s = Self { busy: true, ..s.clone() });
    }

    #[action]
    async fn shadowed(ctx: Ctx<Self>) {
        let ctx = Impostor(ctx);
        ctx.update(|s| s.busy = true);
    }

    #[action]
    async fn shadowed_by_macro(ctx: Ctx<Self>) {
        macro_rules! wrap {
            ($name:ident) => {
                let $name = Impostor($name);
            };
        }
        wrap!(ctx);
        ctx.update(|s| s.busy = true);
    }

    #[action]
    #[reveal("s.busy")]
    async fn rewritten(ctx: Ctx<Self>) {
        ctx.update(|s| HIDDEN = true);
    }
}

fn after(action: impl store_core::Action) -> String {
    let select_all = |store: &Store| _ = (store.select(Feed::POSTS), store.select(Feed::BUSY));
    reruns(&Store::builder().state::<Feed>().build().unwrap(), select_all, action)
}

#[test]
fn a_closure_written_in_the_handler_writes_its_own_fields() {
    assert_eq!(after(Direct), "busy");
    assert_eq!(after(OtherNames), "posts");
    assert_eq!(after(CallsMethod), "posts");
    assert_eq!(after(AfterShadowEnds), "busy");
    assert_eq!(after(OnClone), "busy");
    assert_eq!(after(ByPattern), "busy");
}

#[test]
fn a_method_of_the_block_in_place_of_the_closure_writes_its_own_fields() {
    assert_eq!(after(ByFunction), "posts");
}

#[test]
fn any_other_use_writes_everything() {
    assert_eq!(after(InHelper), "busy posts");
    assert_eq!(after(ByStructUpdate), "busy posts");
    assert_eq!(after(Shadowed), "busy posts");
    assert_eq!(after(ShadowedByMacro), "busy posts");
    assert_eq!(after(Rewritten), "busy posts");
}
