//! The `#[state]`, `#[selector]` and `#[action]` attributes.
//!
//! Depend on `store-core`, which re-exports them and holds the runtime that their output calls.

mod check;
mod errors;
mod expand;
mod input;
mod model;
mod options;
mod parse;
mod pipeline;
mod source;
mod syntax;
#[cfg(test)]
mod tests;
mod tracking;

use proc_macro::TokenStream;

/// Marks a type as a state, and its impl block as the home of its selectors, handlers and hooks.
///
/// Write it above any `#[derive]`. A state is a struct or an enum that is `Send + 'static`. It
/// needs a `#[state]` block only if it has such methods, or is generic.
///
/// | On the type | |
/// |---|---|
/// | `name = "heroes"` | the state's name; by default the type's, in snake case |
/// | `serde` | include the state in snapshots; derive `Serialize` and `Deserialize` yourself |
/// | `persist`, `persist(granular, version = 1, migrate = [v0_to_v1])` | the same, and the `Storage` plugin saves it, with `granular` field by field and row by row; `#[persist]` or `#[persist(skip)]` chooses fields |
/// | `crate = path` | where `store-core` is, if it was renamed |
///
/// | On the block | |
/// |---|---|
/// | `serde` | derive `Serialize` and `Deserialize` for the actions that the block declares |
/// | `actions = heroes` | put those actions in a module of this name |
/// | `part = Editing` | make this a further block of the state, and declare the name `Editing` for it |
/// | `parts = [editing::Editing]` | on the main block: list every further block |
/// | `crate = path` | as above |
///
/// A field takes `#[selector]` and `#[secret]`. A method takes `#[selector]`, `#[action]`,
/// `#[on_init]`, `#[on_init(background)]`, `#[on_change]` or `#[on_remove]`, and stays an ordinary method.
#[proc_macro_attribute]
pub fn state(options: TokenStream, item: TokenStream) -> TokenStream {
    pipeline::state(options.into(), item.into()).into()
}

/// Adds a handle to a memoized value: `fn count` gives `COUNT`, with the same visibility and docs.
///
/// It goes on a field of a `#[state]` type, a method of a `#[state]` block, or a free function.
///
/// | In the signature | |
/// |---|---|
/// | `&self` | reads the state, and depends on the fields that the body mentions |
/// | `id: u32` | a parameter, given as `BY_ID.with(7)`; several make a tuple |
/// | `#[select(Self::SHOWN)] shown: &[Hero]` | the value of another selector |
/// | `-> &T`, `-> Option<&T>` | the handle yields the owned form |
///
/// | Option | |
/// |---|---|
/// | `eq = path` | a `fn(&V, &V) -> bool` to use in place of `PartialEq` |
/// | `ident = NAME` | another name for the handle |
/// | `crate = path` | on a free function: where `store-core` is, if it was renamed |
#[proc_macro_attribute]
pub fn selector(options: TokenStream, item: TokenStream) -> TokenStream {
    pipeline::selector(options.into(), item.into()).into()
}

/// Declares an action and its handler, handles an existing action, or declares an event.
///
/// On a method of a `#[state]` block it adds a struct named after the method (`add_hero` gives
/// `AddHero`), with a field for each plain parameter. A handler is `fn name(&mut self, ..)` or
/// `async fn name(ctx: Ctx<Self>, ..)`. It returns `()`, the action's output, or a `Result` of
/// either. A parameter may be marked `#[inject]` (a service), `#[select(..)]` (a selector's value),
/// `#[write]` (another state, as `&mut Other`) or `#[secret]` (masked in logs).
///
/// On a struct or an enum it declares an event, which no state owns.
///
/// | Option | |
/// |---|---|
/// | `name = ".."`, `serde` | the display name; derive `Serialize` and `Deserialize` |
/// | `ident = Name`, `vis = pub(crate)`, `derive(..)` | the struct's name, visibility and extra derives |
/// | `no_derive(Clone, Debug)`, `crate = path` | on an event: traits you implement; where `store-core` is |
/// | `on = A`, `on = [A, B]` | handle existing actions and declare none |
/// | `cancel_uncompleted`, `ignore_uncompleted`, `share_uncompleted`, `queue` | what to do when runs overlap |
/// | `key = id`, `key = (a, b)`, `key = query.page as u32` | apply the policy, the cache and the status per value |
/// | `debounce = "300ms"`, `throttle = "1s"` | pass over dispatches that come too fast |
/// | `timeout = "5s"`, `retry(times = 3, backoff = "100ms", when = path)` | limit and repeat attempts |
/// | `cache = "5m"` | reuse the last success while it is fresh |
/// | `cancel_on = A`, `cancel_on = [A, B]`, `cancel_on(A, key = \|a\| a.id)` | other actions cancel the runs, or those of one key |
/// | `invalidate_on`, in the same forms | other actions clear the cache |
/// | `cancel_unless = Self::IS_OPEN.with(id)` | the run lasts only while a selector is true |
/// | `guard = Self::may_edit`, `guard(select = Auth::IS_ADMIN)` | refuse the action when false |
/// | `atomic` | undo a synchronous handler's writes if it fails |
#[proc_macro_attribute]
pub fn action(options: TokenStream, item: TokenStream) -> TokenStream {
    pipeline::action(options.into(), item.into()).into()
}

/// Takes the place of serde's derives when `store-core` lacks the `serde` feature.
#[doc(hidden)]
#[proc_macro_derive(Nothing, attributes(serde))]
pub fn nothing(_: TokenStream) -> TokenStream {
    TokenStream::new()
}
