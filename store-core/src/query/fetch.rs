//! A fetch as an action, and the hidden state whose handler it has.

use std::any::TypeId;
use std::fmt;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use super::entry::Subject;
use super::rules::Rules;
use super::source::{Call, Extent};
use super::table::{change, find_table, table};
use crate::engine::{
    self, AsyncBody, AsyncOptions, Attempt, Body, Failure, HandlerSpec, Limits, Locked,
    Registration, StateSpec,
};
use crate::graph::{NodeId, Value, tracker};
use crate::model::action::{Action, AnyAction, Output};
use crate::model::error::{CancelReason, Error, contain};
use crate::model::fields::Field;
use crate::model::state::{Layout, StateId, StateInfo, StateType};
use crate::model::store_id::StoreId;
use crate::support::platform::BoxFuture;

/// The action that fetches a query. Only the store makes one.
///
/// Logs call it after its query, as in `[Query] article`. `Fetch::PENDING` says whether any query is
/// being fetched, and `store.on::<Fetch>(..)` hears of every failure.
#[derive(Clone)]
pub struct Fetch {
    subject: Arc<dyn Subject>,
    rules: Arc<Rules>,
    node: NodeId,
    extent: Extent,
}

impl Fetch {
    /// The name of the query's function.
    pub fn query(&self) -> &'static str {
        self.subject.about().name
    }
}

impl Action for Fetch {
    type Output = ();
    const NAME: &'static str = "[Query] Fetch";
    const __OWNER: Option<StateId> = Some(StateId::new::<Queries>());
    const __NAME_OF: Option<fn(&Self) -> &'static str> = Some(|fetch| fetch.subject.about().action);
}

impl fmt::Debug for Fetch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.subject.fmt(f)
    }
}

/// The root's state that handles [`Fetch`]. It holds nothing.
struct Queries;

impl Layout for Queries {
    const MODULE: &'static str = module_path!();
    const FIELDS: &'static [Field<Self>] = &[];
}

impl StateType for Queries {
    fn name() -> String {
        "[queries]".to_owned()
    }
}

/// What the handler gives.
struct Answer(Value);

/// Dispatches the fetch of an entry that is due. No state or handler may be in use.
pub(super) fn start(locked: &Locked, node: NodeId) {
    let (fetch, store) = {
        let table = table(locked);
        let entry = table.entry(node).expect("it is due");
        (
            Fetch {
                subject: entry.subject.clone(),
                rules: entry.rules.clone(),
                node,
                extent: entry.extent(),
            },
            entry.store,
        )
    };
    let (extent, location) = (fetch.extent.clone(), fetch.subject.about().location);
    match install(locked)
        .and_then(|()| engine::queue_fetch(locked, store, AnyAction::new(fetch), location))
    {
        Ok(id) => {
            table(locked).fetches.insert(id, node);
            change(locked, node, |entry, _| entry.start(id, &extent));
        }
        Err(error) => {
            let now = locked.scheduler.system_time();
            change(locked, node, |entry, tick| entry.land(Err(error), now, tick));
        }
    }
}

pub(super) fn answer_in(output: &Output) -> Result<Value, Error> {
    let answer = output.get::<Answer>().map(|Answer(value)| value.clone());
    answer
        .ok_or_else(|| Error::misuse("a plugin replaced the fetch of a query with another action"))
}

fn install(locked: &Locked) -> Result<(), Error> {
    let state = StateId::new::<Queries>();
    if locked.graph.find_slot(StoreId::ROOT, state.type_id).is_some() {
        return Ok(());
    }
    let options = AsyncOptions { supervisor: Some(supervise), ..AsyncOptions::default() };
    let handler = HandlerSpec {
        state,
        name: "fetch",
        action: TypeId::of::<Fetch>(),
        #[cfg(names_actions)]
        action_name: Fetch::NAME,
        #[cfg(feature = "serde")]
        parser: None,
        declares: true,
        options: engine::Options::default(),
        body: Body::Async(AsyncBody { call: Box::new(call), options, has_warned: false.into() }),
    };
    let spec = StateSpec {
        info: StateInfo::new(state),
        initial: Box::new(|| Box::new(Queries)),
        registration: Registration { handlers: vec![handler], ..Registration::default() },
        location: std::panic::Location::caller(),
    };
    engine::install(locked, StoreId::ROOT, spec, Box::new(Queries))
}

/// The engine's attempts, under the options of this query.
fn supervise(
    first: Attempt,
    action: AnyAction,
    _: Option<Duration>,
) -> BoxFuture<Result<Output, Failure>> {
    let Fetch { rules, extent, .. } = action.expect();
    // Each page of a list has as long as it had when it was first fetched.
    let pages = u32::try_from(extent.count).unwrap_or(u32::MAX);
    let timeout = rules.limits.timeout.map(|limit| limit.saturating_mul(pages));
    let (debounce, limits) = (rules.debounce, Limits { timeout, ..rules.limits });
    Box::pin(async move {
        if let Some(wait) = debounce {
            first.shared().scheduler.sleep(wait).await;
        }
        engine::make_attempts(first, action, None, limits).await
    })
}

fn call(attempt: Attempt, action: &AnyAction) -> BoxFuture<Result<Output, Failure>> {
    let fetch: &Fetch = action.expect();
    let (call, about) = (prepare(&attempt, fetch), fetch.subject.about());
    Box::pin(async move {
        let Call(mut call) = call?;
        let culprit = NamedQuery(about.name);
        // The engine would blame the one handler that all queries share.
        let poll = |cx: &mut Context<'_>| {
            let poll = contain(&culprit, || call.as_mut().poll(cx));
            poll.unwrap_or_else(|panic| Poll::Ready(Err(Failure::new(panic, false))))
        };
        Ok(Output::new(Answer(std::future::poll_fn(poll).await?)))
    })
}

fn prepare(attempt: &Attempt, Fetch { subject, node, extent, .. }: &Fetch) -> Result<Call, Error> {
    let (locked, _untracked) = (engine::read(attempt.shared())?, tracker::suspend());
    let mut table = find_table(&locked).ok_or_else(|| Error::canceled(CancelReason::Superseded))?;
    let tick = table.tick();
    let entry = table.rows.get_mut(node).map(|row| &mut row.entry);
    let store =
        entry.and_then(|entry| entry.note_call(attempt.dispatch(), tick).then_some(entry.store));
    drop(table);
    subject.call(
        &locked,
        store.ok_or_else(|| Error::canceled(CancelReason::Superseded))?,
        extent.clone(),
    )
}

struct NamedQuery(&'static str);

impl fmt::Display for NamedQuery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "query `{}`", self.0)
    }
}
