//! Futures, services and callbacks that are not `Send`.

use std::sync::Arc;

use browser_tests::Log;
use store_core::prelude::*;
use store_core::{ErrorKind, Stage};
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;
use wasm_bindgen_test::wasm_bindgen_test;
use web_sys::{Response, Window};

#[state]
#[derive(Default)]
struct Page {
    #[selector]
    text: String,
}

#[state]
impl Page {
    #[action]
    async fn load(ctx: Ctx<Self>, url: String, #[inject] window: &Window) -> Result<u16, String> {
        let response = JsFuture::from(window.fetch_with_str(&url)).await;
        let response: Response = response.map_err(|error| format!("{error:?}"))?.unchecked_into();
        if !response.ok() {
            return Err(format!("status {}", response.status()));
        }
        let text = JsFuture::from(response.text().unwrap()).await.unwrap().as_string().unwrap();
        ctx.update(|s| s.text = text);
        Ok(response.status())
    }

    #[action]
    fn write(&mut self, text: &str) {
        self.text = text.to_owned();
    }
}

fn builder() -> store_core::Builder {
    Store::builder().state::<Page>().provide(Arc::new(web_sys::window().unwrap()))
}

#[wasm_bindgen_test]
async fn a_handler_awaits_fetch() {
    let store = builder().build().unwrap();
    assert_eq!(store.dispatch(Load::new("/".into())).await, Ok(200));
    assert!(store.select(Page::TEXT).contains("<html"));
}

#[wasm_bindgen_test]
async fn an_error_goes_to_its_awaiter_or_else_to_the_hook() {
    let reports = Log::default();
    let log = reports.clone();
    let builder = builder().on_unhandled_error(move |report| log.push(report.error().to_string()));
    let store = builder.build().unwrap();

    let error = store.dispatch(Load::new("/absent".into())).await.unwrap_err();
    assert_eq!(error.to_string(), "status 404");
    assert!(reports.take().is_empty());

    store.dispatch(Load::new("/absent".into()));
    store.idle().await;
    assert_eq!(reports.take(), ["status 404"]);
}

#[wasm_bindgen_test]
fn callbacks_hold_local_values() {
    let store = builder().build().unwrap();
    let (texts, stages) = (Log::default(), Log::default());
    let log = texts.clone();
    let subscription = store.subscribe(Page::TEXT, move |text| log.push(text.clone()));
    let log = stages.clone();
    let _listener = store.on::<Write>(move |event| log.push(event.stage()));

    store.dispatch(Write { text: "one".into() });
    assert_eq!(stages.take(), [Stage::Dispatched, Stage::Successful]);
    drop(subscription);
    store.dispatch(Write { text: "two".into() });
    assert_eq!(texts.take(), ["", "one"]);
}

#[wasm_bindgen_test]
async fn wait_does_not_block_the_page() {
    let store = builder().build().unwrap();
    assert_eq!(store.dispatch(Write { text: "now".into() }).wait(), Ok(()));

    let error = store.dispatch(Load::new("/".into())).wait().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Misuse);
    store.idle().await;
    assert_eq!(store.select(Load::STATUS), Status::Succeeded);
}

#[wasm_bindgen_test]
fn handles_are_still_send_and_sync() {
    fn boxed(value: impl Send + Sync + 'static) -> Box<dyn Send + Sync> {
        Box::new(value)
    }
    let store = builder().build().unwrap();
    let weak = store.downgrade();
    drop(boxed((store.subscribe(Page::TEXT, |_| ()), store.signal(0), weak.clone(), store)));
    assert!(weak.upgrade().is_none());
}
