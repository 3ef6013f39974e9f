//! The browser's IndexedDB, read through a copy in memory since it answers only asynchronously.

mod cache;
mod database;

use std::cell::RefCell;
use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::rc::Rc;

use wasm_bindgen::closure::Closure;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{BroadcastChannel, MessageEvent};

use self::cache::{Cache, Cached, Change, Changes};
use self::database::{Database, Mode};
use super::engine::{Engine, Listener};
use super::records::{Deferred, Edit, Records, RowRecord};
use crate::support::window_event::WindowListener;

pub(crate) struct IndexedDb {
    shared: Rc<Shared>,
    /// Tells the other tabs of each commit.
    channel: Option<BroadcastChannel>,
    _on_message: Closure<dyn Fn(MessageEvent)>,
    /// A page that was frozen has heard nothing meanwhile.
    _on_return: Option<WindowListener>,
}

struct Shared {
    database: Database,
    /// Or why the database has never been read.
    cache: RefCell<Result<Cache, String>>,
    /// What the open transaction is to write.
    staged: RefCell<Option<Changes>>,
    listener: RefCell<Option<Listener>>,
}

impl IndexedDb {
    pub(crate) async fn open(name: &str) -> Self {
        let (database, cache) = (Database::new(name), RefCell::new(Ok(Cache::default())));
        let (staged, listener) = Default::default();
        let shared = Rc::new(Shared { database, cache, staged, listener });

        // Listening comes first, so that no commit falls between it and reading.
        let weak = Rc::downgrade(&shared);
        let hear = move |message| weak.upgrade().into_iter().for_each(|it| it.hear(&message));
        let hear_message = hear.clone();
        let on_message = Closure::<dyn Fn(MessageEvent)>::new(move |event: MessageEvent| {
            hear_message(event.data());
        });
        let channel = BroadcastChannel::new(&format!("store:{name}")).ok();
        channel.as_ref().inspect(|it| it.set_onmessage(Some(on_message.as_ref().unchecked_ref())));
        let _on_return = WindowListener::new("visibilitychange", move |_| hear(JsValue::NULL));
        let engine = Self { shared, channel, _on_message: on_message, _on_return };
        if let Err(error) = engine.shared.refresh(Mode::Read).await {
            *engine.shared.cache.borrow_mut() = Err(error.to_string());
        }
        engine
    }

    fn cached<R>(&self, key: &str, read: impl FnOnce(&Cached) -> R) -> io::Result<Option<R>> {
        self.with_cache(|cache| cache.get(key).map(read))
    }

    fn with_cache<R>(&self, read: impl FnOnce(&Cache) -> R) -> io::Result<R> {
        self.shared.cache.borrow().as_ref().map(read).map_err(|why| io::Error::other(why.clone()))
    }

    fn stage<R>(&self, key: &str, change: impl FnOnce(&mut Change) -> R) -> io::Result<R> {
        let outside =
            || io::Error::new(ErrorKind::WouldBlock, "IndexedDB is written only by a save");
        let mut staged = self.shared.staged.borrow_mut();
        Ok(change(staged.as_mut().ok_or_else(outside)?.entry(key.to_owned()).or_default()))
    }

    async fn commit(&self, work: &mut dyn FnMut()) -> io::Result<()> {
        let transaction = self.shared.refresh(Mode::Write).await?;
        self.shared.staged.replace(Some(Changes::new()));
        work();
        let changes = self.shared.staged.take().unwrap_or_default();
        transaction.commit(&changes).await?;
        if changes.is_empty() {
            return Ok(());
        }
        if let Ok(cache) = &mut *self.shared.cache.borrow_mut() {
            let message = cache.message(&changes).into();
            self.channel.as_ref().inspect(|channel| drop(channel.post_message(&message)));
            cache.apply(changes);
        }
        Ok(())
    }
}

impl Shared {
    /// Reads the keys whose revision has changed, in a transaction that is left open.
    async fn refresh(&self, mode: Mode) -> io::Result<database::Transaction> {
        let transaction = self.database.begin(mode).await?;
        let revisions = transaction.revisions().await?;
        let mut fresh = Vec::new();
        for (key, &revision) in &revisions {
            let known =
                self.cache.borrow().as_ref().ok().and_then(|it| Some(it.get(key)?.revision));
            if known != Some(revision) {
                fresh.push((key.clone(), transaction.read(key, revision).await?));
            }
        }
        let mut cache = self.cache.replace(Err(String::new())).unwrap_or_default();
        cache.update(&revisions, fresh);
        *self.cache.borrow_mut() = Ok(cache);
        Ok(transaction)
    }

    fn hear(self: Rc<Self>, message: &JsValue) {
        if let (Ok(cache), Some(message)) = (&mut *self.cache.borrow_mut(), message.as_string()) {
            cache.hear(&message);
        }
        wasm_bindgen_futures::spawn_local(async move {
            // After a failure the states stay as they are, and the next save reads again.
            if self.refresh(Mode::Read).await.is_ok() {
                let listener = self.listener.borrow().clone();
                listener.inspect(Listener::notify_all);
            }
        });
    }
}

impl Engine for IndexedDb {
    fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
        self.cached(key, |cached| cached.document.clone())
    }

    fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        self.stage(key, |change| change.write(bytes))
    }

    fn remove(&self, key: &str) -> io::Result<()> {
        self.stage(key, Change::remove)
    }

    fn keys(&self, prefix: &str) -> io::Result<Vec<String>> {
        self.with_cache(|cache| {
            cache.keys().filter(|key| key.starts_with(prefix)).cloned().collect()
        })
    }

    fn locate(&self, key: &str) -> String {
        format!("the record `{key}` of the IndexedDB database {:?}", self.shared.database.name())
    }

    fn listen(&self, listener: Listener) {
        self.shared.listener.replace(Some(listener));
    }

    fn __records(&self) -> Option<&dyn Records> {
        Some(self)
    }

    fn __deferred(&self) -> Option<&dyn Deferred> {
        Some(self)
    }
}

impl Records for IndexedDb {
    fn revision(&self, key: &str) -> io::Result<Option<u64>> {
        self.cached(key, |cached| cached.revision)
    }

    fn has_rows(&self, key: &str) -> io::Result<bool> {
        Ok(self.cached(key, |cached| !cached.rows.is_empty())?.unwrap_or(false))
    }

    fn read_all(
        &self,
        key: &str,
        visit: &mut dyn FnMut(RowRecord<'_>),
    ) -> io::Result<(Vec<u8>, Option<u64>)> {
        let read = self.cached(key, |cached| {
            cached.rows().for_each(visit);
            (cached.document.clone(), Some(cached.revision))
        });
        read?.ok_or_else(|| ErrorKind::NotFound.into())
    }

    fn edit(&self, key: &str, edits: &[Edit<'_>]) -> io::Result<u64> {
        self.stage(key, |change| change.edit(edits))
    }

    fn clear(&self, key: &str) -> io::Result<()> {
        self.stage(key, Change::clear_rows)
    }
}

impl Deferred for IndexedDb {
    fn transact<'a>(
        &'a self,
        work: &'a mut dyn FnMut(),
    ) -> Pin<Box<dyn Future<Output = io::Result<()>> + 'a>> {
        Box::pin(self.commit(work))
    }
}

impl Drop for IndexedDb {
    fn drop(&mut self) {
        if let Some(channel) = &self.channel {
            channel.set_onmessage(None);
            channel.close();
        }
    }
}
