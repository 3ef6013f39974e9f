//! Stand-up meetings: a saved list, one form to add and to edit, and a timed meeting with a
//! transcript.

use std::time::SystemTime;

use futures::StreamExt;
use futures::stream::BoxStream;
use serde::{Deserialize, Serialize};
use store_core::Error;
use store_core::prelude::*;

use crate::SECOND;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Standup {
    title: String,
    people: Vec<String>,
    seconds_each: u32,
    notes: Vec<(SystemTime, String)>,
}

struct Speech(fn() -> BoxStream<'static, std::io::Result<String>>);

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Standups {
    next: u32,
    all: Entities<u32, Standup>,
}

#[state]
impl Standups {
    #[selector]
    fn by_id(&self, id: u32) -> Option<&Standup> {
        self.all.get(&id)
    }

    #[action]
    fn remove(&mut self, id: u32) {
        self.all.remove(&id);
    }
}

#[state]
#[derive(Default)]
struct Sheet {
    open: Option<(Option<u32>, Standup)>,
}

#[state]
impl Sheet {
    #[action]
    fn add(&mut self) {
        self.open = Some((None, Standup { seconds_each: 60, ..Standup::default() }));
    }

    #[action]
    fn edit(&mut self, id: u32, #[select(Standups::BY_ID.with(id))] standup: Option<Standup>) {
        self.open = standup.map(|standup| (Some(id), standup));
    }

    #[action]
    fn fill(&mut self, title: String, people: Vec<String>) {
        if let Some((_, draft)) = &mut self.open {
            (draft.title, draft.people) = (title, people);
        }
    }

    #[action]
    fn confirm(&mut self, #[write] standups: &mut Standups) {
        let Some((id, mut standup)) = self.open.take() else { return };
        standup.people.retain(|name| !name.trim().is_empty());
        if standup.people.is_empty() {
            standup.people.push(String::new());
        }
        standups.next += 1;
        standups.all.insert(id.unwrap_or(standups.next), standup);
    }
}

#[state]
#[derive(Clone, Default)]
struct Meeting {
    id: u32,
    people: u32,
    seconds_each: u32,
    elapsed: u32,
    asking: bool,
    transcript: String,
}

#[state]
impl Meeting {
    #[selector]
    fn speaker(&self) -> u32 {
        self.elapsed / self.seconds_each
    }

    #[on_init(background)]
    async fn count(ctx: Ctx<Self>) {
        while ctx.read(|s| s.elapsed < s.people * s.seconds_each) {
            ctx.sleep(SECOND).await;
            ctx.update(|s| s.elapsed += u32::from(!s.asking));
        }
        ctx.dispatch(End { save: true });
    }

    #[on_init(background)]
    async fn listen(ctx: Ctx<Self>, #[inject] speech: &Speech) {
        let mut heard = speech.0();
        while let Some(text) = heard.next().await {
            ctx.update(|s| match text {
                Ok(text) => s.transcript = text,
                Err(_) => s.asking = true,
            });
        }
    }

    #[action]
    fn next_speaker(&mut self) {
        match self.speaker() + 1 {
            next if next < self.people => self.elapsed = next * self.seconds_each,
            _ => self.asking = true,
        }
    }

    #[action]
    fn resume(&mut self) {
        self.asking = false;
    }

    #[action]
    async fn end(ctx: Ctx<Self>, save: bool, #[inject] store: &WeakStore) {
        ctx.update_with(|s, standups: &mut Standups| {
            if let Some(standup) = standups.all.get_mut(&s.id).filter(|_| save) {
                standup.notes.insert(0, (ctx.now(), s.transcript.clone()));
            }
        });
        store.upgrade().inspect(Store::close);
    }
}

fn begin(store: &Store, id: u32) -> Result<Store, Error> {
    let standup =
        store.select(Standups::BY_ID.with(id)).ok_or_else(|| Error::new("no such stand-up"))?;
    let (people, seconds_each) = (standup.people.len() as u32, standup.seconds_each);
    store
        .child()
        .state_with(move || Meeting { id, people, seconds_each, ..Meeting::default() })
        .build()
}

mod tests {
    use std::sync::Arc;

    use futures::stream;
    use store_core::testing::TestStore;

    use super::*;

    #[test]
    fn a_meeting_runs_out_and_is_filed() {
        let speech =
            Speech(|| stream::iter([Ok("hello".to_owned())]).chain(stream::pending()).boxed());
        let store = TestStore::new(
            Store::builder().state::<Standups>().state::<Sheet>().provide(Arc::new(speech)),
        );
        let people = ["a", " ", "b"].map(String::from).to_vec();
        store.dispatch_all((
            Add,
            Confirm,
            Edit { id: 1 },
            Fill::new("Team".into(), people),
            Confirm,
        ));
        let meeting = begin(&store, 1).unwrap();
        meeting.dispatch_all((NextSpeaker, NextSpeaker, Resume));
        assert_eq!(meeting.select(Meeting::SPEAKER), 1);
        store.advance(SECOND * 60);
        let notes = store.select(Standups::BY_ID.with(1)).unwrap().notes;
        assert_eq!((notes, meeting.is_closed()), (vec![(store.now(), "hello".into())], true));
        store.dispatch(Remove { id: 1 });
        assert!(begin(&store, 1).is_err());
    }
}
