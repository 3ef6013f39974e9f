//! The todo app in Leptos.

use leptos::ev::{KeyboardEvent, MouseEvent, SubmitEvent};
use leptos::html::Input;
use leptos::prelude::*;
use store_core::router::{Navigate, Route, Routing};
use store_core::undo::{History, Redo, Undo};
use store_leptos::{provide_store, use_store};
use todo_states::*;

fn main() {
    mount_to_body(App);
}

#[component]
fn App() -> impl IntoView {
    let store = provide_store(open_in_browser());
    let shown = store.select(Todos::SHOWN);
    view! {
        <main class="leptos">
            <Header />
            <section>
                <NewTodo />
                <ul class="todos">
                    <For each=move || shown.get() key=|id| *id let:id><TodoRow id /></For>
                </ul>
                <Footer />
            </section>
            <IdeaSearch />
        </main>
    }
}

#[component]
fn Header() -> impl IntoView {
    let store = use_store();
    let can_undo = store.select(History::<Todos>::CAN_UNDO);
    let can_redo = store.select(History::<Todos>::CAN_REDO);
    let undo = move |_| _ = store.dispatch(Undo::<Todos>::new());
    let redo = move |_| _ = store.dispatch(Redo::<Todos>::new());
    view! {
        <header>
            <h1>"Todos" <small>"Leptos"</small></h1>
            <button disabled=move || !can_undo.get() on:click=undo>"Undo"</button>
            <button disabled=move || !can_redo.get() on:click=redo>"Redo"</button>
        </header>
    }
}

#[component]
fn NewTodo() -> impl IntoView {
    let (store, draft) = (use_store(), RwSignal::new(String::new()));
    let add = move |event: SubmitEvent| {
        event.prevent_default();
        store.dispatch(Add { title: draft.get() });
        draft.set(String::new());
    };
    view! {
        <form on:submit=add>
            <input class="entry" placeholder="What needs doing?" autofocus bind:value=draft />
        </form>
    }
}

#[component]
fn TodoRow(id: Id) -> impl IntoView {
    let store = use_store();
    let row = store.select(Todos::ROW.with(id));
    let toggle = move |_| _ = store.dispatch(Toggle { id });
    let edit = move |_| _ = store.dispatch(Edit { id });
    let remove = move |_| _ = store.dispatch(Remove { id });
    move || {
        let Row { title, done, editing } = row.get()?;
        let title = if editing {
            view! { <Editor title /> }.into_any()
        } else {
            view! { <span class="title" on:dblclick=edit>{title}</span> }.into_any()
        };
        Some(view! {
            <li data-render=render_stamp()>
                <input type="checkbox" aria-label="Done" prop:checked=done on:change=toggle />
                {title}
                <button on:click=edit>"Edit"</button>
                <button on:click=remove>"Remove"</button>
            </li>
        })
    }
}

#[component]
fn Editor(title: String) -> impl IntoView {
    let (store, input) = (use_store(), NodeRef::<Input>::new());
    Effect::new(move || _ = input.get().map(|input| input.focus()));
    let key = move |event: KeyboardEvent| match event.key().as_str() {
        "Enter" => _ = store.dispatch(FinishEdit { title: event_target_value(&event) }),
        "Escape" => _ = store.dispatch(CancelEdit),
        _ => {}
    };
    let blur = move |event| _ = store.dispatch(FinishEdit { title: event_target_value(&event) });
    view! {
        <input class="editor" aria-label="Title" node_ref=input prop:value=title on:keydown=key on:blur=blur />
    }
}

#[component]
fn Footer() -> impl IntoView {
    let store = use_store();
    let (route, any_done) = (store.select(Routing::<Filter>::ROUTE), store.select(Todos::ANY_DONE));
    let clear = move |_| _ = store.dispatch(ClearCompleted);
    let link = move |filter: Filter| {
        let current = move || (route.get() == filter).then_some("page");
        let go = move |event: MouseEvent| {
            event.prevent_default();
            store.dispatch(Navigate::to(filter));
        };
        view! { <a href=filter.to_url().to_string() aria-current=current on:click=go>{filter.label()}</a> }
    };
    view! {
        <footer>
            <span>{store.select(Todos::LEFT)} " left"</span>
            <nav>{Filter::EACH.map(link)}</nav>
            <button disabled=move || !any_done.get() on:click=clear>"Clear completed"</button>
        </footer>
    }
}

#[component]
fn IdeaSearch() -> impl IntoView {
    let store = use_store();
    let found = store.select(Ideas::FOUND);
    let search = move |event| _ = store.dispatch(Search { term: event_target_value(&event) });
    let idea = move |title: String| {
        let add = Add { title: title.clone() };
        view! { <li><button on:click=move |_| _ = store.dispatch(add.clone())>{title}</button></li> }
    };
    view! {
        <section>
            <input class="entry" type="search" placeholder="Search for ideas" on:input=search />
            <ul class="ideas">{move || found.get().into_iter().map(idea).collect_view()}</ul>
            <p role="status">{store.select(Ideas::NOTE)}</p>
        </section>
    }
}
