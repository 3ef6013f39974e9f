//! Voice memos: one recording and one playback at a time.

use std::io;

use futures::future::BoxFuture;
use store_core::Error;
use store_core::prelude::*;

use crate::SECOND;

type Work<'a> = BoxFuture<'a, io::Result<()>>;

trait Audio: Send + Sync {
    fn ask_permission(&self) -> BoxFuture<'_, bool>;
    /// Ends after `stop`.
    fn record(&self, file: u32) -> Work<'_>;
    fn stop(&self);
    fn play(&self, file: u32) -> Work<'_>;
}

#[derive(Clone, Debug, PartialEq)]
struct Memo {
    title: String,
    seconds: u32,
}

#[state]
#[derive(Default)]
struct Memos {
    allowed: Option<bool>,
    next: u32,
    recorded: u32,
    #[selector]
    playing: Option<(u32, u32)>,
    rows: Entities<u32, Memo>,
}

#[state]
impl Memos {
    #[selector]
    fn has(&self, file: u32) -> bool {
        self.rows.contains_key(&file)
    }

    #[action(ignore_uncompleted)]
    async fn record(ctx: Ctx<Self>, #[inject] audio: &dyn Audio) -> Result<(), Error> {
        let allowed = match ctx.read(|s| s.allowed) {
            Some(known) => known,
            None => audio.ask_permission().await,
        };
        ctx.update(|s| (s.allowed, s.recorded, s.next) = (Some(allowed), 0, s.next + 1));
        if !allowed {
            return Err(Error::handled("the microphone is not allowed"));
        }
        let file = ctx.read(|s| s.next);
        Self::timed(&ctx, audio.record(file), |s| s.recorded += 1).await?;
        ctx.update(|s| s.rows.insert(file, Memo { title: String::new(), seconds: s.recorded }));
        Ok(())
    }

    #[action]
    fn stop_recording(&self, #[inject] audio: &dyn Audio) {
        audio.stop();
    }

    #[action(cancel_uncompleted, cancel_on = Pause, cancel_unless = Self::HAS.with(file))]
    async fn play(ctx: Ctx<Self>, file: u32, #[inject] audio: &dyn Audio) -> Result<(), Error> {
        ctx.update(|s| s.playing = Some((file, 0)));
        ctx.unless_successful(|s| s.playing = None);
        Self::timed(&ctx, audio.play(file), |s| s.playing.get_or_insert_default().1 += 1).await?;
        ctx.update(|s| s.playing = None);
        Ok(())
    }

    #[action]
    fn pause(&self) {}

    #[action]
    fn retitle(&mut self, file: u32, title: String) {
        self.rows.update(&file, |memo| memo.title = title);
    }

    #[action]
    fn erase(&mut self, file: u32) {
        self.rows.remove(&file);
    }

    async fn timed(ctx: &Ctx<Self>, mut work: Work<'_>, tick: fn(&mut Self)) -> Result<(), Error> {
        loop {
            tokio::select! {
                biased;
                done = &mut work => return done.map_err(Error::handled),
                () = ctx.sleep(SECOND) => ctx.update(tick),
            };
        }
    }
}

mod tests {
    use std::sync::Arc;

    use futures::FutureExt;
    use store_core::testing::TestStore;

    use super::*;

    #[derive(Default)]
    struct Microphone(tokio::sync::Notify);

    impl Audio for Microphone {
        fn ask_permission(&self) -> BoxFuture<'_, bool> {
            async { true }.boxed()
        }
        fn record(&self, _: u32) -> Work<'_> {
            self.0.notified().map(Ok).boxed()
        }
        fn stop(&self) {
            self.0.notify_one();
        }
        fn play(&self, _: u32) -> Work<'_> {
            tokio::time::sleep(SECOND * 9).map(Ok).boxed()
        }
    }

    #[test]
    fn erasing_a_memo_stops_its_playback_and_no_others() {
        let store = TestStore::new(
            Store::builder().state::<Memos>().provide::<dyn Audio>(Arc::new(Microphone::default())),
        );
        for _ in 0..2 {
            store.dispatch(Record);
            store.advance(SECOND * 3);
            store.dispatch(StopRecording);
        }
        store.dispatch_all((Retitle::new(1, "First".into()), Play { file: 1 }, Erase { file: 2 }));
        assert_eq!(
            store.read(|s: &Memos| s.rows[&1].clone()),
            Memo { title: "First".into(), seconds: 3 }
        );
        store.advance(SECOND);
        assert_eq!(store.select(Memos::PLAYING), Some((1, 1)));
        store.dispatch(Erase { file: 1 });
        assert_eq!(store.select(Memos::PLAYING), None);
    }
}
