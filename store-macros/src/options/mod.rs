//! The options of each attribute. To add one, give it a field and a line of usage.

mod read;
mod values;

use darling::FromMeta;
use darling::util::PathList;
use syn::{Expr, Ident, LitStr, Path, Visibility};

pub use read::{Options, read};
pub use values::{Flag, Given, Guard, PersistOptions, Raw, Retry, Types, Verbatim};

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
}

impl Options for SelectorOptions {
    const PLACE: &str = "`#[selector]`";
    const USAGE: &[&str] = &["eq = path", "ident = NAME", "crate = path"];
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
    pub cancel_on: Option<Given<Types>>,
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
        "key = id` or `key = (a, b)",
        "debounce = \"300ms\"",
        "throttle = \"1s\"",
        "timeout = \"5s\"",
        "retry(times = 3, backoff = \"100ms\", when = path)",
        "cache = \"5m\"",
        "cancel_on = Action` or `cancel_on = [A, B]",
        "guard = Self::may_edit` or `guard(select = Auth::IS_ADMIN)",
        "atomic",
    ];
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
        self.policies().chain(durations).chain(name(&self.retry)).chain(name(&self.cancel_on))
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
        match self.key.as_ref().map(|key| crate::syntax::bare_expr(&key.value.0)) {
            None => Vec::new(),
            Some(Expr::Tuple(tuple)) => tuple.elems.iter().collect(),
            Some(single) => vec![single],
        }
    }
}

fn name<T>(option: &Option<Given<T>>) -> Option<&Ident> {
    option.as_ref().map(|given| &given.name)
}
