//! A navigation stack. Each screen is a child store, so its timer ends when it is popped.

use std::time::Duration;

use store_core::Error;
use store_core::prelude::*;

const SECOND: Duration = Duration::from_secs(1);

#[state]
#[derive(Default)]
struct Stack {
    /// The names of the screens, from the bottom up.
    #[selector]
    screens: Vec<String>,
}

#[state]
impl Stack {
    #[selector]
    fn is_on_top(&self, screen: &str) -> bool {
        self.screens.last().is_some_and(|top| top == screen)
    }

    #[action]
    fn push(&mut self, seconds: u32, #[inject] store: &WeakStore) -> Result<(), Error> {
        let name = format!("screen-{}", self.screens.len());
        store.child().named(&name).state_with(move || Countdown { seconds }).build()?;
        self.screens.push(name);
        Ok(())
    }

    #[action]
    fn pop(&mut self, #[inject] store: &WeakStore) {
        if let Some(screen) = self.screens.pop().and_then(|name| store.find_child(&name)) {
            screen.close();
        }
    }
}

/// A screen that goes back by itself if its time runs out while it is on top.
#[state]
struct Countdown {
    #[selector]
    seconds: u32,
}

#[state]
impl Countdown {
    #[on_init(background)]
    async fn count(ctx: Ctx<Self>, #[inject] screen: &WeakStore) {
        while ctx.select(Self::SECONDS) > 0 {
            ctx.sleep(SECOND).await;
            ctx.update(|s| s.seconds -= 1);
        }
        let name = screen.upgrade().and_then(|screen| screen.name().map(str::to_owned));
        if name.is_some_and(|name| ctx.select(Stack::IS_ON_TOP.with(name))) {
            ctx.dispatch(Pop);
        }
    }
}

#[selector]
fn shown(
    #[select(Stack::SCREENS)] screens: &[String],
    #[select(store_core::select_all(screens.iter().map(|name| Countdown::SECONDS.within(name))))]
    seconds: &[Option<u32>],
) -> Vec<u32> {
    seconds.iter().flatten().copied().collect()
}

#[tokio::main(flavor = "current_thread", start_paused = true)]
async fn main() -> Result<(), Error> {
    let store = Store::of(Stack::default);
    let _shown = store.subscribe(SHOWN, |seconds| println!("{seconds:?}"));
    store.dispatch_iter([60, 2].map(Push::new)).await?;
    tokio::time::sleep(SECOND * 3).await;
    store.dispatch(Pop).await
}

#[cfg(test)]
mod tests {
    use store_core::testing::TestStore;

    use super::*;

    fn stack(screens: &[u32]) -> TestStore {
        let store = TestStore::new(Store::builder().state::<Stack>());
        store.dispatch_iter(screens.iter().copied().map(Push::new));
        store
    }

    #[test]
    fn every_screen_counts_and_only_the_top_one_goes_back() {
        let store = stack(&[60, 1, 3]);
        store.advance(SECOND * 2);
        assert_eq!(store.select(SHOWN), [58, 0, 1]);
        store.advance(SECOND);
        assert_eq!(store.select(SHOWN), [57, 0]);
    }

    #[test]
    fn a_popped_screens_timer_does_not_pop_the_next_one() {
        let store = stack(&[2]);
        store.dispatch_all((Pop, Push { seconds: 60 }));
        store.advance(SECOND * 5);
        assert_eq!(store.select(SHOWN), [55]);
    }
}
