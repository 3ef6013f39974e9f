//! A component that tells its parent when the books of its genre have loaded, whoever asked for
//! them. The moment is an event, so it comes from the action stream and not from a state.

use std::collections::HashMap;
use std::sync::Arc;

use recipes::Remote;
use store_core::prelude::*;
use store_core::{Builder, Error};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Genre {
    Fiction,
    Poetry,
}

#[derive(Clone)]
struct Book {
    title: &'static str,
    genre: Genre,
}

#[state]
#[derive(Default)]
struct Books {
    titles: HashMap<Genre, Vec<&'static str>>,
}

#[state]
impl Books {
    #[selector]
    fn titles(&self, genre: Genre) -> Vec<&'static str> {
        self.titles.get(&genre).cloned().unwrap_or_default()
    }

    #[action(cancel_uncompleted, key = genre)]
    async fn load_genre(ctx: Ctx<Self>, genre: Genre, #[inject] api: &Remote<Book>) {
        let books = api.find(|book| book.genre == genre).await;
        ctx.update(|s| s.titles.insert(genre, books.iter().map(|book| book.title).collect()));
    }
}

/// The component. It emits for as long as it lives.
struct Shelf {
    _listening: Subscription,
}

impl Shelf {
    fn new(store: &Store, genre: Genre, mut on_loaded: impl FnMut(Genre) + Send + 'static) -> Self {
        let _listening = store.actions::<LoadGenre>().successful().subscribe(move |event| {
            if event.action().genre == genre {
                on_loaded(genre);
            }
        });
        Self { _listening }
    }
}

fn app() -> Builder {
    let books = [("Emma", Genre::Fiction), ("Odes", Genre::Poetry), ("Ariel", Genre::Poetry)];
    let api = Remote::new(books.map(|(title, genre)| Book { title, genre }));
    Store::builder().state::<Books>().provide(Arc::new(api))
}

#[tokio::main]
async fn main() -> Result<(), Error> {
    let store = app().build()?;
    let _shelf = Shelf::new(&store, Genre::Poetry, |genre| println!("{genre:?} has loaded"));
    store.dispatch_iter([Genre::Fiction, Genre::Poetry].map(LoadGenre::new)).await?;
    println!("{:?}", store.select(Books::TITLES.with(Genre::Poetry)));
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Receiver, channel};

    use store_core::testing::TestStore;

    use super::*;

    fn poetry_shelf(store: &Store) -> (Shelf, Receiver<Genre>) {
        let (parent, emitted) = channel();
        (Shelf::new(store, Genre::Poetry, move |genre| parent.send(genre).unwrap()), emitted)
    }

    #[test]
    fn it_emits_for_its_own_genre_and_not_for_a_canceled_load() {
        let store = TestStore::new(app());
        let (_shelf, emitted) = poetry_shelf(&store);
        store.dispatch_iter([Genre::Poetry, Genre::Fiction, Genre::Poetry].map(LoadGenre::new));
        assert_eq!(emitted.try_iter().count(), 0);
        store.run_until_idle();
        assert_eq!(Vec::from_iter(emitted.try_iter()), [Genre::Poetry]);
        assert_eq!(store.select(Books::TITLES.with(Genre::Poetry)), ["Odes", "Ariel"]);
    }

    #[test]
    fn it_emits_when_the_same_books_load_again_until_it_is_dropped() -> Result<(), Error> {
        let store = TestStore::new(app());
        let (shelf, emitted) = poetry_shelf(&store);
        let load = || store.dispatch(LoadGenre { genre: Genre::Poetry }).wait();
        load()?;
        load()?;
        drop(shelf);
        load()?;
        assert_eq!(emitted.try_iter().count(), 2);
        Ok(())
    }
}
