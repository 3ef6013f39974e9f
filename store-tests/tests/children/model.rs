//! Random moves on a tree of stores, beside a plain model of where each lookup and event must go.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;
use parking_lot::Mutex;
use store_core::logger::Logger;
use store_core::prelude::*;
use store_core::testing::TestStore;

use crate::app::*;

/// What a store must hold, and what its subscribers have last been given.
struct Node {
    store: Store,
    parent: Option<usize>,
    is_open: bool,
    user: Option<String>,
    document: Option<Document>,
    is_saving: bool,
    heard: u32,
    seen: Arc<Mutex<Seen>>,
    _subscriptions: Vec<Subscription>,
}

#[derive(Debug, Default, PartialEq)]
struct Seen {
    user: String,
    heading: Option<String>,
    children: Vec<String>,
    pings: u32,
}

struct Game {
    root: TestStore,
    nodes: Vec<Node>,
    rng: Rng,
    /// The kinds of move that have had an effect.
    played: BTreeSet<&'static str>,
}

#[test]
fn a_tree_agrees_with_its_model() {
    let mut played = BTreeSet::new();
    for seed in 0..store_tests::rounds(300).max(50) {
        let mut game = Game::new(seed);
        for step in 0..80 {
            game.make_move();
            game.check(&format!("seed {seed}, step {step}"));
        }
        played.append(&mut game.played);
    }
    assert_eq!(played.len(), 10, "{played:?}");
}

impl Node {
    fn new(
        store: Store,
        parent: Option<usize>,
        user: Option<String>,
        document: Option<Document>,
    ) -> Self {
        let seen = Arc::new(Mutex::new(Seen::default()));
        let [a, b, c, d] = [(); 4].map(|()| seen.clone());
        let _subscriptions = vec![
            store.subscribe(Auth::USER, move |user| a.lock().user.clone_from(user)),
            store.subscribe(Document::HEADING.if_present(), move |it| {
                b.lock().heading.clone_from(it)
            }),
            store.subscribe(Store::CHILDREN, move |names| c.lock().children.clone_from(names)),
            store.actions::<Ping>().successful().subscribe(move |_| d.lock().pings += 1),
        ];
        Self {
            store,
            parent,
            is_open: true,
            user,
            document,
            is_saving: false,
            heard: 0,
            seen,
            _subscriptions,
        }
    }
}

impl Game {
    fn new(seed: u64) -> Self {
        let app = if seed.is_multiple_of(2) {
            workspace()
        } else {
            workspace().plugin(Logger::lines(|_| ()).diff())
        };
        let root = TestStore::builder(app).allow_running().build();
        let nodes = vec![Node::new(root.clone(), None, Some(String::new()), None)];
        Self { root, nodes, rng: Rng::with_seed(seed), played: BTreeSet::new() }
    }

    fn upward(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    fn downward(&self, top: usize) -> Vec<usize> {
        let is_below =
            |&node: &usize| self.nodes[node].is_open && self.upward(node).any(|it| it == top);
        (0..self.nodes.len()).filter(is_below).collect()
    }

    fn user_holder(&self, node: usize) -> usize {
        self.upward(node).find(|&it| self.nodes[it].user.is_some()).unwrap()
    }

    fn document_holder(&self, node: usize) -> Option<usize> {
        self.upward(node).find(|&it| self.nodes[it].document.is_some())
    }

    /// Moves on a closed store must change nothing.
    fn make_move(&mut self) {
        let node = self.rng.usize(..self.nodes.len());
        let (store, word) = (self.nodes[node].store.clone(), self.rng.alphabetic().to_string());
        let (is_open, holder) = (self.nodes[node].is_open, self.document_holder(node));
        let played = match self.rng.u32(..14) {
            0..3 => return self.open(node, &word),
            3 if node > 0 => {
                self.perhaps_in_a_handler(move || store.close());
                self.downward(node).into_iter().for_each(|it| self.nodes[it].is_open = false);
                "close"
            }
            4 => {
                self.perhaps_in_a_handler(move || store.reset());
                for below in self.downward(node) {
                    let below = &mut self.nodes[below];
                    below.user.iter_mut().for_each(String::clear);
                    below.document = below.document.take().map(|_| Document::default());
                    below.is_saving = false;
                }
                "reset"
            }
            5 if node > 0 && is_open => {
                let user = &mut self.nodes[node].user;
                *user = user.is_none().then(String::new);
                if user.is_some() {
                    store.add_state::<Auth>().unwrap()
                } else {
                    store.remove_state::<Auth>()
                }
                "shadow the user"
            }
            6 if is_open => {
                let Node { document, is_saving, .. } = &mut self.nodes[node];
                (*document, *is_saving) = (document.is_none().then(Document::default), false);
                if document.is_some() {
                    store.add_state::<Document>().unwrap()
                } else {
                    store.remove_state::<Document>()
                }
                "shadow the document"
            }
            7 => {
                assert_eq!(store.dispatch(SignIn { user: word.clone() }).wait().is_ok(), is_open);
                let holder = self.user_holder(node);
                self.nodes[holder]
                    .user
                    .iter_mut()
                    .filter(|_| is_open)
                    .for_each(|it| it.clone_from(&word));
                "sign in"
            }
            8 | 9 => {
                let holder = holder.filter(|_| is_open);
                assert_eq!(
                    store.dispatch(Rename { title: word.clone() }).wait().is_ok(),
                    holder.is_some()
                );
                let Some(holder) = holder else { return };
                self.nodes[holder].document.as_mut().unwrap().title = word;
                "rename"
            }
            10 | 11 => {
                self.perhaps_in_a_handler(move || _ = store.dispatch(Ping));
                let relatives: BTreeSet<_> = self.upward(node).chain(self.downward(node)).collect();
                for relative in relatives.into_iter().filter(|_| is_open) {
                    self.nodes[relative].heard += 1;
                    self.nodes[relative].document.iter_mut().for_each(|it| it.pings += 1);
                }
                "ping"
            }
            12 if is_open => {
                let Some(holder) = holder else { return };
                store.dispatch(Save);
                self.nodes[holder].is_saving = true;
                "save"
            }
            _ => {
                self.root.advance(SECOND);
                for node in self.nodes.iter_mut().filter(|node| node.is_saving) {
                    node.document.iter_mut().for_each(|it| it.saves += 1);
                    node.is_saving = false;
                }
                "wait"
            }
        };
        self.played.insert(played);
    }

    fn open(&mut self, parent: usize, name: &str) {
        let (has_document, name) = (self.rng.bool(), self.rng.bool().then(|| name.to_lowercase()));
        let is_taken = name.as_ref().is_some_and(|name| self.names(parent).contains(name));
        let mut child = self.nodes[parent].store.child();
        child = if has_document { child.state::<Document>() } else { child };
        child = if let Some(name) = name { child.named(name) } else { child };
        let built = Arc::new(Mutex::new(None));
        let result = built.clone();
        self.perhaps_in_a_handler(move || *result.lock() = child.build().ok());
        let built = built.lock().take();
        assert_eq!(built.is_some(), self.nodes[parent].is_open && !is_taken);
        if let Some(store) = built {
            self.nodes.push(Node::new(
                store,
                Some(parent),
                None,
                has_document.then(Document::default),
            ));
            self.played.insert("open");
        }
    }

    fn perhaps_in_a_handler(&mut self, code: impl FnOnce() + Send + 'static) {
        if self.rng.bool() { in_a_handler(&self.root, code) } else { code() }
    }

    fn names(&self, parent: usize) -> Vec<String> {
        let children = self.nodes.iter().filter(|node| node.is_open && node.parent == Some(parent));
        children.filter_map(|node| node.store.name().map(str::to_owned)).collect()
    }

    fn check(&self, at: &str) {
        for (index, node) in self.nodes.iter().enumerate() {
            let Node { store, is_open, seen, .. } = node;
            assert_eq!((store.is_closed(), seen.lock().pings), (!is_open, node.heard), "{at}");
            if !is_open {
                assert!(store.try_select(Auth::USER).is_err(), "{at}");
                continue;
            }
            let user_at = |node| self.nodes[self.user_holder(node)].user.clone().unwrap();
            let holder = self.document_holder(index);
            let document = holder.and_then(|it| self.nodes[it].document.clone());
            let heading = holder
                .zip(document.as_ref())
                .map(|(it, doc)| format!("{} by {}", doc.title, user_at(it)));
            let expected = Seen {
                user: user_at(index),
                heading,
                children: self.names(index),
                pings: node.heard,
            };
            assert_eq!(*seen.lock(), expected, "{at}");
            let is_saving = holder.is_some_and(|it| self.nodes[it].is_saving);
            assert_eq!(
                (store.try_select(Document::WHOLE).ok(), store.select(Save::PENDING)),
                (document, is_saving),
                "{at}"
            );
        }
    }
}
