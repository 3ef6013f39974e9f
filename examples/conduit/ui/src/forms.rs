//! Signing in, and writing an article.

use conduit_states::editor::{Edit, Editor, Publish};
use conduit_states::model::Draft;
use conduit_states::session::SignIn;
use leptos::ev::{Event, SubmitEvent};
use leptos::prelude::*;
use store_core::ActionStatus as _;
use store_core::Status;
use store_core::forms::{Field, FieldId};
use store_leptos::use_store;

#[component]
pub fn SignInPage() -> impl IntoView {
    let (store, name) = (use_store(), RwSignal::new(String::new()));
    let status = store.select(SignIn::STATUS);
    let failure = move || match status.get() {
        Status::Failed(error) => Some(view! { <p class="error">{error.to_string()}</p> }),
        _ => None,
    };
    let sign_in = move |submit: SubmitEvent| {
        submit.prevent_default();
        store.dispatch(SignIn { name: name.get() });
    };
    view! {
        <form class="narrow card" on:submit=sign_in>
            <h1>"Sign in"</h1>
            <p class="soft">"Any name will do. As wren, you will find that you cannot like your own articles."</p>
            <label>"Name"<input required bind:value=name /></label>
            {failure}
            <button disabled=move || status.get() == Status::Pending>"Sign in"</button>
        </form>
    }
}

#[component]
pub fn EditorPage() -> impl IntoView {
    let store = use_store();
    let (draft, is_sending) = (store.select(Editor::DRAFT), store.select(Publish::PENDING));
    let edit = move |field: Field<Draft, String>| {
        move |input: Event| _ = store.dispatch(Edit::new(field.to(event_target_value(&input))))
    };
    let publish = move |submit: SubmitEvent| {
        submit.prevent_default();
        store.dispatch(Publish);
    };
    view! {
        <form class="narrow card" on:submit=publish>
            <h1>"A new article"</h1>
            <label>"Title"<input prop:value=move || draft.get().title on:input=edit(Draft::TITLE) /></label>
            <Errors field=Some(Draft::TITLE.id()) />
            <label>"Text"<textarea rows=8 prop:value=move || draft.get().body on:input=edit(Draft::BODY)></textarea></label>
            <Errors field=Some(Draft::BODY.id()) />
            <label>"Tags"<input placeholder="garden sky" prop:value=move || draft.get().tags on:input=edit(Draft::TAGS) /></label>
            <Errors field=None />
            <button disabled=is_sending>"Publish"</button>
        </form>
    }
}

#[component]
fn Errors(field: Option<FieldId<Draft>>) -> impl IntoView {
    let errors = use_store().select(Editor::ERRORS.with(field));
    move || {
        errors.get().into_iter().map(|error| view! { <p class="error">{error}</p> }).collect_view()
    }
}
