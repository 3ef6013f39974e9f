//! The todo app in Yew.

use store_core::router::{Navigate, Route, Routing};
use store_core::undo::{History, Redo, Undo};
use store_yew::{StoreCallback, StoreProvider, use_scoped_store, use_select, use_store};
use todo_states::*;
use web_sys::HtmlInputElement;
use yew::prelude::*;

fn main() {
    yew::Renderer::<App>::new().render();
}

#[component]
fn App() -> Html {
    let store = use_scoped_store(open_in_browser);
    let shown = use_select(&store, Todos::SHOWN);
    html! {
        <StoreProvider {store}>
            <main class="yew">
                <Header />
                <section>
                    <NewTodo />
                    <ul class="todos">
                        for &id in shown.iter() { <TodoRow key={id} {id} /> }
                    </ul>
                    <Footer />
                </section>
                <IdeaSearch />
            </main>
        </StoreProvider>
    }
}

#[component]
fn Header() -> Html {
    let store = use_store();
    let (can_undo, can_redo) =
        *use_select(&store, (History::<Todos>::CAN_UNDO, History::<Todos>::CAN_REDO));
    let undo = store.callback(|_| Undo::<Todos>::new());
    let redo = store.callback(|_| Redo::<Todos>::new());
    html! {
        <header>
            <h1>{ "Todos" }<small>{ "Yew" }</small></h1>
            <button disabled={!can_undo} onclick={undo}>{ "Undo" }</button>
            <button disabled={!can_redo} onclick={redo}>{ "Redo" }</button>
        </header>
    }
}

#[component]
fn NewTodo() -> Html {
    let (store, input) = (use_store(), use_node_ref());
    let onsubmit = store.callback({
        let input = input.clone();
        move |event: SubmitEvent| {
            event.prevent_default();
            let input = input.cast::<HtmlInputElement>().expect("the form has its input");
            let title = input.value();
            input.set_value("");
            Add { title }
        }
    });
    html! {
        <form {onsubmit}>
            <input class="entry" placeholder="What needs doing?" autofocus=true ref={input} />
        </form>
    }
}

#[derive(PartialEq, Properties)]
struct RowProps {
    id: Id,
}

#[component]
fn TodoRow(&RowProps { id }: &RowProps) -> Html {
    let store = use_store();
    let row = use_select(&store, Todos::ROW.with(id));
    let Some(Row { title, done, editing }) = Option::clone(&row) else { return Html::default() };
    let toggle = store.callback(move |_| Toggle { id });
    let edit = store.callback(move |_| Edit { id });
    html! {
        <li data-render={render_stamp().to_string()}>
            <input type="checkbox" aria-label="Done" checked={done} onchange={toggle} />
            if editing {
                <Editor {title} />
            } else {
                <span class="title" ondblclick={edit.clone()}>{ title }</span>
            }
            <button onclick={edit}>{ "Edit" }</button>
            <button onclick={store.callback(move |_| Remove { id })}>{ "Remove" }</button>
        </li>
    }
}

#[derive(PartialEq, Properties)]
struct EditorProps {
    title: AttrValue,
}

#[component]
fn Editor(EditorProps { title }: &EditorProps) -> Html {
    let (store, input) = (use_store(), use_node_ref());
    use_effect_with(input.clone(), |input| _ = input.cast::<HtmlInputElement>().map(|i| i.focus()));
    let onblur = store.callback(|event: FocusEvent| FinishEdit { title: value(&event) });
    let onkeydown = move |event: KeyboardEvent| match event.key().as_str() {
        "Enter" => _ = store.dispatch(FinishEdit { title: value(&event) }),
        "Escape" => _ = store.dispatch(CancelEdit),
        _ => {}
    };
    html! { <input class="editor" aria-label="Title" ref={input} value={title} {onkeydown} {onblur} /> }
}

#[component]
fn Footer() -> Html {
    let store = use_store();
    let (route, left, any_done) =
        *use_select(&store, (Routing::<Filter>::ROUTE, Todos::LEFT, Todos::ANY_DONE));
    let clear = store.callback(|_| ClearCompleted);
    let link = |filter: Filter| {
        let (href, current) = (filter.to_url().to_string(), (route == filter).then_some("page"));
        let onclick = store.callback(move |event: MouseEvent| {
            event.prevent_default();
            Navigate::to(filter)
        });
        html! { <a {href} aria-current={current} {onclick}>{ filter.label() }</a> }
    };
    html! {
        <footer>
            <span>{ format!("{left} left") }</span>
            <nav>{ for Filter::EACH.map(link) }</nav>
            <button disabled={!any_done} onclick={clear}>{ "Clear completed" }</button>
        </footer>
    }
}

#[component]
fn IdeaSearch() -> Html {
    let store = use_store();
    let (found, note) = (use_select(&store, Ideas::FOUND), use_select(&store, Ideas::NOTE));
    let oninput = store.callback(|event: InputEvent| Search { term: value(&event) });
    let idea = |title: &String| {
        let add = Add { title: title.clone() };
        html! { <li><button onclick={store.callback(move |_| add.clone())}>{ title }</button></li> }
    };
    html! {
        <section>
            <input class="entry" type="search" placeholder="Search for ideas" {oninput} />
            <ul class="ideas">{ for found.iter().map(idea) }</ul>
            <p role="status">{ note.to_string() }</p>
        </section>
    }
}

fn value(event: &Event) -> String {
    event.target_unchecked_into::<HtmlInputElement>().value()
}
