//! The options of each attribute. To add one, give it a field and a line of usage.

mod read;
mod values;

use darling::FromMeta;
use darling::util::PathList;
use syn::{Expr, Ident, LitStr, Member, Path, Type, Visibility};

use crate::syntax::bare_expr;

pub use read::{Options, read};
pub use values::{Flag, Given, Guard, KeyedActions, PersistOptions, Raw, Retry, Types, Verbatim};

/// `#[state(..)]` on a type.
#[derive(Default, FromMeta)]
pub struct TypeOptions {
    pub name: Option<LitStr>,
    pub serde: Flag,
    pub persist: Option<Given<PersistOptions>>,
    #[darling(rename = "crate")]
    pub krate: Option<Path>,
}

impl Options for TypeOptions {
    const PLACE: &str = "`#[state]` on a type";
    const USAGE: &[&str] = &[
        "name = \"heroes\"",
        "serde",
        "persist(granular, version = 2, migrate = [v0_to_v1, v1_to_v2])",
        "crate = path",
    ];
}

/// `#[state(..)]` on an impl block.
#[derive(Default, FromMeta)]
pub struct BlockOptions {
    pub serde: Flag,
    pub actions: Option<Ident>,
    pub part: Option<Given<Ident>>,
    pub parts: Option<Given<Types>>,
    #[darling(rename = "crate")]
    pub krate: Option<Path>,
}

impl Options for BlockOptions {
    const PLACE: &str = "`#[state]` on an impl block";
    const USAGE: &[&str] = &[
        "serde",
        "actions = module_name",
        "part = Name",
        "parts = [editing::Editing]",
        "crate = path",
    ];
}

#[derive(Default, FromMeta)]
pub struct SelectorOptions {
    pub eq: Option<Expr>,
    pub ident: Option<Ident>,
    #[darling(rename = "crate")]
    pub krate: Option<Given<Path>>,
    pub stale: Option<Given<Raw>>,
    pub keep: Option<Given<Raw>>,
    pub every: Option<Given<Raw>>,
    #[darling(multiple)]
    pub stale_on: Vec<Given<KeyedActions>>,
    pub guard: Option<Given<Guard>>,
    pub retry: Option<Given<Retry>>,
    pub timeout: Option<Given<Raw>>,
    pub debounce: Option<Given<Raw>>,
    pub next: Option<Given<Raw>>,
    pub serde: Flag,
    pub persist: Flag,
    pub name: Option<Given<LitStr>>,
    pub version: Option<Given<u32>>,
}

impl Options for SelectorOptions {
    const PLACE: &str = "`#[selector]`";
    const USAGE: &[&str] = &[
        "eq = path",
        "ident = NAME",
        "crate = path",
        "stale = \"30s\"",
        "keep = \"5m\"",
        "every = \"60s\"",
        "stale_on = Action`, `stale_on = [A, B]` or `stale_on(Action, key = |a| a.id)",
        "guard(select = Auth::IS_SIGNED_IN)",
        "retry(times = 3, backoff = \"100ms\", when = path)",
        "timeout = \"5s\"",
        "debounce = \"300ms\"",
        "next = path",
        "serde",
        "persist",
        "name = \"articles\"",
        "version = 2",
    ];
    const REPEATABLE: &[&str] = &["stale_on"];
}

impl SelectorOptions {
    /// The options given whose value is one duration. Each is named like the runtime's method.
    pub fn durations(&self) -> impl Iterator<Item = &Given<Raw>> {
        [&self.stale, &self.keep, &self.every, &self.timeout, &self.debounce].into_iter().flatten()
    }

    /// The options given that only a query takes.
    pub fn queries_only(&self) -> impl Iterator<Item = &Ident> {
        let others = [name(&self.guard), name(&self.retry), name(&self.next), self.stored()];
        (self.durations().map(|option| &option.name))
            .chain(self.stale_on.iter().map(|option| &option.name))
            .chain(others.into_iter().flatten())
            .chain(self.stored_only())
    }

    /// `persist` or `serde`.
    pub fn stored(&self) -> Option<&Ident> {
        name(&self.persist).or(name(&self.serde))
    }

    /// The options given that shape the stored form.
    pub fn stored_only(&self) -> impl Iterator<Item = &Ident> {
        [name(&self.name), name(&self.version)].into_iter().flatten()
    }

    pub fn guard_selector(&self) -> Option<&Expr> {
        match &self.guard.as_ref()?.value {
            Guard::Select(selector) => Some(selector),
            Guard::Function(_) => None,
        }
    }
}

/// `#[action(..)]` on a struct or an enum.
#[derive(Default, FromMeta)]
pub struct EventOptions {
    pub name: Option<LitStr>,
    pub serde: Flag,
    pub no_derive: Option<PathList>,
    #[darling(rename = "crate")]
    pub krate: Option<Path>,
}

impl Options for EventOptions {
    const PLACE: &str = "`#[action]` on a type";
    const USAGE: &[&str] =
        &["name = \"[Auth] SignedOut\"", "serde", "no_derive(Clone, Debug)", "crate = path"];
}

impl EventOptions {
    /// Where the user opted out of deriving this trait.
    pub fn opted_out(&self, name: &str) -> Option<&Path> {
        self.no_derive.as_ref()?.iter().find(|path| path.is_ident(name))
    }
}

#[derive(Default, FromMeta)]
pub struct InitOptions {
    pub background: Flag,
}

impl Options for InitOptions {
    const PLACE: &str = "`#[on_init]`";
    const USAGE: &[&str] = &["background"];
}

/// `#[action(..)]` on a method.
#[derive(Default, FromMeta)]
pub struct HandlerOptions {
    pub on: Option<Given<Types>>,

    pub name: Option<Given<LitStr>>,
    pub ident: Option<Given<Ident>>,
    pub vis: Option<Given<Verbatim<Visibility>>>,
    pub derive: Option<Given<PathList>>,
    pub serde: Flag,

    pub cancel_uncompleted: Flag,
    pub ignore_uncompleted: Flag,
    pub share_uncompleted: Flag,
    pub queue: Flag,
    pub key: Option<Given<Raw>>,
    pub debounce: Option<Given<Raw>>,
    pub throttle: Option<Given<Raw>>,
    pub timeout: Option<Given<Raw>>,
    pub retry: Option<Given<Retry>>,
    pub cache: Option<Given<Raw>>,
    #[darling(multiple)]
    pub cancel_on: Vec<Given<KeyedActions>>,
    #[darling(multiple)]
    pub invalidate_on: Vec<Given<KeyedActions>>,
    pub cancel_unless: Option<Given<Raw>>,
    pub guard: Option<Given<Guard>>,
    pub atomic: Flag,
}

impl Options for HandlerOptions {
    const PLACE: &str = "`#[action]` on a method";
    const USAGE: &[&str] = &[
        "on = Action` or `on = [A, B]",
        "name = \"[Heroes] Add\"",
        "ident = Name",
        "vis = pub(crate)",
        "derive(PartialEq)",
        "serde",
        "cancel_uncompleted",
        "ignore_uncompleted",
        "share_uncompleted",
        "queue",
        "key = id`, `key = (a, b)` or `key = query.page as u32",
        "debounce = \"300ms\"",
        "throttle = \"1s\"",
        "timeout = \"5s\"",
        "retry(times = 3, backoff = \"100ms\", when = path)",
        "cache = \"5m\"",
        "cancel_on = Action`, `cancel_on = [A, B]` or `cancel_on(Action, key = |a| a.id)",
        "invalidate_on = Action`, `invalidate_on = [A, B]` or `invalidate_on(Action, key = |a| a.id)",
        "cancel_unless = Self::IS_OPEN.with(id)",
        "guard = Self::may_edit` or `guard(select = Auth::IS_ADMIN)",
        "atomic",
    ];
    const REPEATABLE: &[&str] = &["cancel_on", "invalidate_on"];
}

impl HandlerOptions {
    /// The policies given. Each is named like the runtime's method that sets it.
    pub fn policies(&self) -> impl Iterator<Item = &Ident> {
        [&self.cancel_uncompleted, &self.ignore_uncompleted, &self.share_uncompleted, &self.queue]
            .into_iter()
            .filter_map(name)
    }

    /// The options given whose value is one duration, also named like the runtime's methods.
    pub fn durations(&self) -> impl Iterator<Item = &Given<Raw>> {
        [&self.debounce, &self.throttle, &self.timeout, &self.cache].into_iter().flatten()
    }

    /// The options given that only make sense for a run that takes time.
    pub fn asynchronous_only(&self) -> impl Iterator<Item = &Ident> {
        let durations = self.durations().map(|option| &option.name);
        let others = [name(&self.retry), name(&self.cancel_unless)].into_iter().flatten();
        self.policies()
            .chain(durations)
            .chain(others)
            .chain(self.keyed_actions().map(|it| &it.name))
    }

    /// Every `cancel_on` and `invalidate_on`. These too are named like the runtime's methods.
    pub fn keyed_actions(&self) -> impl Iterator<Item = &Given<KeyedActions>> {
        self.cancel_on.iter().chain(&self.invalidate_on)
    }

    /// The options given that shape the declared struct.
    pub fn declaring_only(&self) -> impl Iterator<Item = &Ident> {
        [
            name(&self.name),
            name(&self.ident),
            name(&self.vis),
            name(&self.derive),
            name(&self.serde),
        ]
        .into_iter()
        .flatten()
    }

    /// The parts of `key = a` or `key = (a, b)`; none for `key = ()`.
    pub fn key_parts(&self) -> Vec<&Expr> {
        match self.key.as_ref().map(|key| bare_expr(&key.value.0)) {
            None => Vec::new(),
            Some(Expr::Tuple(tuple)) => tuple.elems.iter().collect(),
            Some(single) => vec![single],
        }
    }
}

fn name<T>(option: &Option<Given<T>>) -> Option<&Ident> {
    option.as_ref().map(|given| &given.name)
}

/// A part of a declaring handler's `key`: a parameter, or `parameter.field as Type`.
pub struct KeyPart<'a> {
    pub param: &'a Ident,
    pub path: Vec<&'a Member>,
    /// Given with a path, and only then.
    pub ty: Option<&'a Type>,
}

impl<'a> KeyPart<'a> {
    pub fn of(part: &'a Expr) -> Option<Self> {
        let (mut place, ty) = match bare_expr(part) {
            Expr::Cast(cast) => (bare_expr(&cast.expr), Some(&*cast.ty)),
            other => (other, None),
        };
        let mut path = Vec::new();
        while let Expr::Field(field) = place {
            path.insert(0, &field.member);
            place = bare_expr(&field.base);
        }
        let Expr::Path(param) = place else { return None };
        Some(Self { param: param.path.get_ident()?, path, ty })
            .filter(|it| it.path.is_empty() == ty.is_none())
    }
}
