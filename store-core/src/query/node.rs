//! A query with its parameters given, as a node of the graph.

use std::any::TypeId;
use std::fmt;
use std::sync::Arc;

use super::clock::Clock;
use super::definition::{Definition, Key};
use super::entry::{About, Entry, Mode, Subject};
use super::hooks::open_table;
use super::inputs::Lineage;
use super::rules::{Options, Rules};
use super::source::{BehindGuard, Call, Extent, Look, Purpose, Reading, Source};
use super::table::{dispose_of_leftovers, find_table, table};
use super::value::Query;
use crate::engine::{self, Locked, Shared};
use crate::graph::{Asker, Derive, Family, Graph, Name, NodeId, Value, tracker};
use crate::model::error::{Error, contain};
use crate::model::store_id::StoreId;

pub(super) struct Target<K: 'static, T: 'static> {
    pub(super) definition: &'static Definition<K, T>,
    pub(super) key: K,
}

struct QueryNode<K: 'static, T: 'static>(Arc<Target<K, T>>);

/// The asker's own node, which passes on an ancestor's value if that is the same query.
pub(super) fn node<K: Key, T: Send + Sync>(
    asker: Asker<'_>,
    definition: &'static Definition<K, T>,
    key: &K,
) -> Result<NodeId, Error> {
    match asker.find_member(definition.about.id, key) {
        Some(node) => Ok(node),
        None => Shared::with_owner_of(asker.graph, |locked| add(locked, asker, definition, key)),
    }
}

fn add<K: Key, T: Send + Sync>(
    locked: &Locked,
    asker: Asker<'_>,
    definition: &'static Definition<K, T>,
    key: &K,
) -> NodeId {
    let id = definition.about.id;
    let known = open_table(locked).rules.get(&id).cloned();
    let rules =
        known.unwrap_or_else(|| learn(locked, id, (definition.options)(Options::new(id)).rules));
    let target = Arc::new(Target { definition, key: key.clone() });
    let node = asker.member(id, key, || QueryNode(target.clone()));
    asker.graph.follow_demand(node);
    if rules.stale.is_some() {
        asker.graph.follow_newcomers();
        let mut table = table(locked);
        let is_live = table.mode == Mode::Live;
        table.clock.get_or_insert_with(|| Clock::new(&locked.shared(), is_live));
    }
    table(locked).add(node, Entry::new(target, rules, asker.store));
    if let Some(listing) = &definition.listing {
        check_listing(locked, &definition.about, listing.is_persisted);
    }
    node
}

/// At the first use of a query in a tree.
fn learn(locked: &Locked, query: TypeId, rules: Rules) -> Arc<Rules> {
    let (mut table, rules) = (table(locked), Arc::new(rules));
    for (action, _) in &rules.stale_on {
        let queries = table.stale_on.entry(*action).or_default();
        if !queries.iter().any(|known| Arc::ptr_eq(known, &rules)) {
            queries.push(rules.clone());
        }
        engine::expect_queries(locked);
    }
    table.rules.insert(query, rules.clone());
    rules
}

/// Where the data would silently not be stored or sent.
fn check_listing(locked: &Locked, about: &About, is_persisted: bool) {
    let mut table = table(locked);
    let matters = is_persisted || table.mode != Mode::Live;
    if matters && !table.listed.contains_key(&about.id) && table.unlisted.insert(about.id) {
        drop(table);
        locked.reporter.report(Error::misuse(format_args!(
            "query `{}` has `{}`, but the store does not list it: add `.query({})` to the builder",
            about.name,
            if is_persisted { "persist" } else { "serde" },
            about.name.to_uppercase(),
        )));
    }
}

/// Gives the node that is being computed what it has read.
fn take_reading(locked: &Locked, node: NodeId, reading: Reading) {
    let mut table = table(locked);
    table.note_changed_inputs(locked, node, &reading);
    let is_live = table.mode == Mode::Live;
    let row = table.rows.get_mut(&node).expect("a query's node has a row");
    let had_offer = row.entry.offer.is_some();
    row.needs_greeting |= row.entry.take_reading(reading);
    if had_offer && is_live {
        row.entry.age(locked.scheduler.system_time());
    }
    dispose_of_leftovers(locked, &mut row.entry);
}

impl<K: Key, T: Send + Sync> QueryNode<K, T> {
    fn read(&self, locked: &Locked, asker: Asker<'_>, look: Look) -> Result<Reading, Error> {
        let Target { definition, key } = &*self.0;
        let mut source = Source::new(locked, asker, Purpose::Look(look));
        // If the node itself failed, its observers would be left with the data for the old inputs.
        let halt = match contain(&self.name(), || (definition.body)(&mut source, key)) {
            Ok(call) => call.err().expect("only a fetch gets to the call"),
            Err(panic) => panic.into(),
        };
        source.into_reading(halt)
    }

    fn view(&self, locked: &Locked, asker: Asker<'_>) -> Result<Query<T>, Error> {
        let node = tracker::reader().expect("it is being computed");
        let behind_guard = table(locked).rows[&node].entry.behind_guard();
        take_reading(
            locked,
            node,
            self.read(locked, asker, Look { behind_guard, observes: true })?,
        );
        let table = table(locked);
        let row = &table.rows[&node];
        Ok(Query {
            data: row
                .entry
                .data()
                .map(|data| data.clone().downcast().expect("a query keeps its type")),
            progress: row.entry.progress(table.mode, row.is_held_back),
            aging: row.entry.rules.stale.zip(table.clock.clone()),
            lineage: Lineage { inputs: row.entry.inputs.clone(), resets: table.resets },
        })
    }

    /// The store above that would fetch just the same, so that the two share one fetch.
    fn sharer<'a>(&self, locked: &Locked, asker: Asker<'a>, own: NodeId) -> Option<Asker<'a>> {
        let Target { definition, key } = &*self.0;
        if let Some(state) = definition.state.filter(|&it| {
            asker.graph.upward(asker.store).any(|store| asker.graph.find_slot(store, it).is_some())
        }) {
            return asker.holder_above(Some(state));
        }
        let parent = asker.graph.at(asker.graph.upward(asker.store).nth(1)?);
        let behind_guard = {
            let (id, table) = (definition.about.id, table(locked));
            if table
                .rules
                .get(&id)?
                .services
                .iter()
                .any(|&it| locked.services.has_own(asker.store, it))
            {
                return None;
            }
            let nodes = [Some(own), parent.find_member(id, key).map(|above| table.home(above))];
            let entries = nodes.into_iter().filter_map(|node| table.entry(node?));
            entries.map(Entry::behind_guard).reduce(BehindGuard::or)?
        };
        let look = |observes| Look { behind_guard: behind_guard.clone(), observes };
        let own = self.read(locked, asker, look(true)).ok()?;
        let above = self.read(locked, parent, look(false)).ok()?;
        own.agrees_with(&above, |node| table(locked).home(node)).then_some(parent)
    }
}

impl<K: Key, T: Send + Sync> Derive for QueryNode<K, T> {
    type Value = Query<T>;

    fn name(&self) -> Name {
        Name::Selector(self.0.definition.about.name)
    }

    fn compute(&mut self, asker: Asker<'_>) -> Result<Query<T>, Error> {
        Shared::with_owner_of(asker.graph, |locked| self.view(locked, asker))?
    }

    fn same(&self, a: &Query<T>, b: &Query<T>) -> bool {
        a.stands_for(b, self.0.definition.same)
    }

    fn above(&self, asker: Asker<'_>) -> Option<NodeId> {
        let own = tracker::reader()?;
        let share = |locked: &Locked| {
            let above =
                node(self.sharer(locked, asker, own)?, self.0.definition, &self.0.key).ok()?;
            take_reading(locked, own, Reading::shared(above));
            Some(above)
        };
        Shared::with_owner_of(asker.graph, share).ok()?
    }

    fn forgotten(&self, graph: &Graph, node: NodeId) {
        let row = Shared::with_owner_of(graph, |locked| find_table(locked)?.remove(node));
        graph.discard(row);
    }
}

impl<K: Key, T: Send + Sync> Family for QueryNode<K, T> {
    type Key = K;

    fn identity(&self) -> (TypeId, &K) {
        (self.0.definition.about.id, &self.0.key)
    }
}

impl<K: Key, T: Send + Sync> Subject for Target<K, T> {
    fn about(&self) -> &'static About {
        &self.definition.about
    }

    fn same(&self, a: &Value, b: &Value) -> bool {
        a.downcast_ref().zip(b.downcast_ref()).is_some_and(|(a, b)| (self.definition.same)(a, b))
    }

    fn pages(&self, data: &Value) -> Option<(usize, bool)> {
        Some(self.definition.pages?(data.downcast_ref()?))
    }

    fn call(&self, locked: &Locked, store: StoreId, extent: Extent) -> Result<Call, Error> {
        let mut source = Source::new(locked, locked.graph.ask(store)?, Purpose::Fetch(extent));
        (self.definition.body)(&mut source, &self.key).map_err(|halt| halt.into_error())
    }
}

impl<K: Key, T> fmt::Debug for Target<K, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.definition.about.name;
        if TypeId::of::<K>() == TypeId::of::<()>() {
            f.write_str(name)
        } else {
            write!(f, "{name}({:?})", self.key)
        }
    }
}
