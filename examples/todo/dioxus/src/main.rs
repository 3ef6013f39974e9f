//! The todo app in Dioxus.

use dioxus::prelude::*;
use store_core::router::{Navigate, Route, Routing};
use store_core::undo::{History, Redo, Undo};
use store_dioxus::{use_store_context, use_store_provider};
use todo_states::*;

fn main() {
    dioxus::launch(App);
}

#[component]
fn App() -> Element {
    let shown = use_store_provider(open_in_browser).use_select(Todos::SHOWN);
    rsx! {
        main { class: "dioxus",
            Header {}
            section {
                NewTodo {}
                ul { class: "todos",
                    for id in shown() {
                        TodoRow { key: "{id}", id }
                    }
                }
                Footer {}
            }
            IdeaSearch {}
        }
    }
}

#[component]
fn Header() -> Element {
    let store = use_store_context();
    let can_undo = store.use_select(History::<Todos>::CAN_UNDO);
    let can_redo = store.use_select(History::<Todos>::CAN_REDO);
    let undo = move |_| _ = store.dispatch(Undo::<Todos>::new());
    let redo = move |_| _ = store.dispatch(Redo::<Todos>::new());
    rsx! {
        header {
            h1 { "Todos" small { "Dioxus" } }
            button { disabled: !can_undo(), onclick: undo, "Undo" }
            button { disabled: !can_redo(), onclick: redo, "Redo" }
        }
    }
}

#[component]
fn NewTodo() -> Element {
    let store = use_store_context();
    let mut draft = use_signal(String::new);
    let add = move |event: FormEvent| {
        event.prevent_default();
        store.dispatch(Add { title: draft.take() });
    };
    rsx! {
        form { onsubmit: add,
            input {
                class: "entry",
                placeholder: "What needs doing?",
                autofocus: true,
                value: draft,
                oninput: move |event| draft.set(event.value()),
            }
        }
    }
}

#[component]
fn TodoRow(id: Id) -> Element {
    let store = use_store_context();
    let Some(Row { title, done, editing }) = store.use_select(Todos::ROW.with(id))() else {
        return rsx! {};
    };
    let toggle = move |_| _ = store.dispatch(Toggle { id });
    let edit = move |_| _ = store.dispatch(Edit { id });
    rsx! {
        li { "data-render": render_stamp(),
            input { r#type: "checkbox", aria_label: "Done", checked: done, onchange: toggle }
            if editing {
                Editor { title }
            } else {
                span { class: "title", ondoubleclick: edit, "{title}" }
            }
            button { onclick: edit, "Edit" }
            button { onclick: move |_| _ = store.dispatch(Remove { id }), "Remove" }
        }
    }
}

#[component]
fn Editor(title: String) -> Element {
    let store = use_store_context();
    let mut draft = use_signal(|| title);
    let finish = move || _ = store.dispatch(FinishEdit { title: draft() });
    rsx! {
        input {
            class: "editor",
            aria_label: "Title",
            value: draft,
            onmounted: async |event| _ = event.set_focus(true).await,
            oninput: move |event| draft.set(event.value()),
            onblur: move |_| finish(),
            onkeydown: move |event| match event.key() {
                Key::Enter => finish(),
                Key::Escape => _ = store.dispatch(CancelEdit),
                _ => {}
            },
        }
    }
}

#[component]
fn Footer() -> Element {
    let store = use_store_context();
    let route = store.use_select(Routing::<Filter>::ROUTE);
    let left = store.use_select(Todos::LEFT);
    let any_done = store.use_select(Todos::ANY_DONE);
    let clear = move |_| _ = store.dispatch(ClearCompleted);
    rsx! {
        footer {
            span { "{left} left" }
            nav {
                for filter in Filter::EACH {
                    a {
                        href: "{filter.to_url()}",
                        aria_current: (route() == filter).then_some("page"),
                        onclick: move |event| {
                            event.prevent_default();
                            store.dispatch(Navigate::to(filter));
                        },
                        {filter.label()}
                    }
                }
            }
            button { disabled: !any_done(), onclick: clear, "Clear completed" }
        }
    }
}

#[component]
fn IdeaSearch() -> Element {
    let store = use_store_context();
    let found = store.use_select(Ideas::FOUND);
    let note = store.use_select(Ideas::NOTE);
    let search = move |event: FormEvent| _ = store.dispatch(Search { term: event.value() });
    rsx! {
        section {
            input { class: "entry", r#type: "search", placeholder: "Search for ideas", oninput: search }
            ul { class: "ideas",
                for title in found() {
                    li {
                        button { onclick: move |_| _ = store.dispatch(Add { title: title.clone() }), "{title}" }
                    }
                }
            }
            p { role: "status", "{note}" }
        }
    }
}
