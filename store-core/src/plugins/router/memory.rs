//! A history for terminals, desktops, servers and tests.

use std::sync::Arc;

use parking_lot::Mutex;

use super::{Listener, NavigationHistory, Place, RouterError, Url};

/// A [`NavigationHistory`] in memory. Clones share it, so a test can keep one and press its buttons.
#[derive(Clone, Debug)]
pub struct MemoryHistory(Arc<Mutex<Entries>>);

#[derive(Debug)]
struct Entries {
    urls: Vec<Url>,
    position: usize,
    listener: Option<Listener>,
}

impl MemoryHistory {
    /// A history whose one entry is `start`, which the router treats as a deep link.
    pub fn new(start: impl Into<Url>) -> Self {
        Self(Arc::new(Mutex::new(Entries {
            urls: vec![start.into()],
            position: 0,
            listener: None,
        })))
    }

    /// Every entry, oldest first.
    pub fn entries(&self) -> Vec<Url> {
        self.0.lock().urls.clone()
    }
}

impl NavigationHistory for MemoryHistory {
    fn place(&self) -> Place {
        let Entries { urls, position, .. } = &*self.0.lock();
        Place::new(urls[*position].clone(), *position, urls.len() - position - 1)
    }

    fn push(&self, url: &Url) -> Result<(), RouterError> {
        let Entries { urls, position, .. } = &mut *self.0.lock();
        *position += 1;
        urls.truncate(*position);
        urls.push(url.clone());
        Ok(())
    }

    fn replace(&self, url: &Url) -> Result<(), RouterError> {
        let Entries { urls, position, .. } = &mut *self.0.lock();
        urls[*position] = url.clone();
        Ok(())
    }

    fn go(&self, delta: isize) -> Result<(), RouterError> {
        let listener = {
            let Entries { urls, position, listener } = &mut *self.0.lock();
            let target = position.checked_add_signed(delta).filter(|&target| target < urls.len());
            let missing = || RouterError::History(format!("it has no entry {delta:+} from here"));
            *position = target.ok_or_else(missing)?;
            listener.clone()
        };
        listener.iter().for_each(Listener::notify);
        Ok(())
    }

    fn listen(&self, listener: Listener) -> Result<(), RouterError> {
        self.0.lock().listener = Some(listener);
        Ok(())
    }
}
