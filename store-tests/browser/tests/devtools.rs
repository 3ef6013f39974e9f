//! The DevTools plugin in a browser. A script stands in for the extension's `connect` API, and
//! takes and gives what `extension/src/pageScript/api` of reduxjs/redux-devtools does.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use store_core::devtools::DevTools;
use store_core::prelude::*;
use wasm_bindgen::prelude::*;
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};

wasm_bindgen_test_configure!(run_in_browser);

#[wasm_bindgen(inline_js = r#"
export function uninstall() { delete globalThis.__REDUX_DEVTOOLS_EXTENSION__; }
export function install() {
  const seen = { errors: [], listeners: [] };
  const connect = (config) => {
    seen.config = config;
    return {
      init(state, lifted) { seen.log = lifted; },
      send(entry, state) {
        // The extension calls an entry without a type "update", and drops all while paused.
        if (seen.log.isPaused) return;
        const id = seen.log.nextActionId++;
        seen.log.actionsById[id] = entry.type ? entry : { action: { type: "update" } };
        seen.log.currentStateIndex = seen.log.stagedActionIds.push(id) - 1;
        seen.log.computedStates.push({ state });
      },
      error(message) { seen.errors.push(message); },
      subscribe(listener) { seen.listeners.push(listener); },
      unsubscribe() { seen.listeners = []; },
    };
  };
  globalThis.__REDUX_DEVTOOLS_EXTENSION__ = Object.assign(() => {}, { connect });
  // A new task starts only once the page's microtasks, and so the plugin's work, are done.
  const nextTask = () => new Promise((done) => setTimeout(done));
  return {
    async seen() { await nextTask(); return JSON.stringify(seen); },
    async post(json) {
      await nextTask();
      seen.listeners.forEach((listener) => listener(JSON.parse(json)));
      await nextTask();
    },
  };
}
"#)]
extern "C" {
    type Extension;

    fn install() -> Extension;
    fn uninstall();
    #[wasm_bindgen(method, js_name = seen)]
    async fn seen_json(this: &Extension) -> JsValue;
    #[wasm_bindgen(method)]
    async fn post(this: &Extension, json: String);
}

impl Extension {
    async fn seen(&self) -> Value {
        serde_json::from_str(&self.seen_json().await.as_string().unwrap()).unwrap()
    }

    async fn press(&self, button: Value) {
        self.post(json!({ "type": "DISPATCH", "payload": button }).to_string()).await;
    }

    async fn counts(&self) -> Vec<Value> {
        let seen = self.seen().await;
        let states = seen["log"]["computedStates"].as_array().unwrap().iter();
        states.map(|computed| computed["state"]["counter"]["count"].clone()).collect()
    }
}

#[state(serde)]
#[derive(Default, Serialize, Deserialize)]
struct Counter {
    #[selector]
    count: u64,
    #[secret]
    pin: String,
}

#[state(serde)]
impl Counter {
    #[action]
    fn add(&mut self, by: u64) {
        self.count += by;
    }
}

async fn start() -> (Store, Extension) {
    let extension = install();
    let builder = Store::builder().state_with(|| Counter { count: 0, pin: "hunter2".into() });
    let store = builder.plugin(DevTools::new().enabled(true).name("Shop")).build().unwrap();
    extension.seen().await;
    (store, extension)
}

#[wasm_bindgen_test]
async fn actions_and_masked_states_reach_the_extension() {
    let (store, extension) = start().await;
    store.dispatch(Add { by: 2 });
    let seen = extension.seen().await;
    assert_eq!((&seen["config"]["name"], &seen["config"]["maxAge"]), (&json!("Shop"), &json!(101)));
    let id = seen["log"]["stagedActionIds"][2].to_string();
    assert_eq!(
        seen["log"]["actionsById"][id]["action"],
        json!({ "type": "[Counter] Add", "by": 2 })
    );
    let state = json!({ "counter": { "count": 2, "pin": "***" } });
    assert_eq!(seen["log"]["computedStates"][2]["state"], state);
    assert!(!seen.to_string().contains("hunter2"));
}

#[wasm_bindgen_test]
async fn a_jump_is_exact_and_keeps_the_secret() {
    let (store, extension) = start().await;
    let exact = (1 << 53) + 1;
    store.dispatch_all((Add { by: exact }, Add { by: 10 }));
    let log = &extension.seen().await["log"];
    let button = json!({ "type": "JUMP_TO_ACTION", "actionId": log["stagedActionIds"][2] });
    let state = log["computedStates"][2]["state"].to_string();
    let jump = json!({ "type": "DISPATCH", "payload": button, "state": state, "id": "1" });
    extension.post(jump.to_string()).await;
    store.read(|it: &Counter| assert_eq!((it.count, &*it.pin), (exact, "hunter2")));
}

#[wasm_bindgen_test]
async fn pause_commit_reset_and_import() {
    let (store, extension) = start().await;
    store.dispatch(Add { by: 1 });
    let exported = extension.seen().await["log"].clone();

    extension.press(json!({ "type": "PAUSE_RECORDING", "status": true })).await;
    store.dispatch(Add { by: 2 });
    assert_eq!(extension.counts().await, [0, 0, 1]);
    extension.press(json!({ "type": "COMMIT" })).await;
    assert_eq!(extension.counts().await, [3]);
    extension.press(json!({ "type": "RESET" })).await;
    assert_eq!(store.select(Counter::COUNT), 0);
    extension.press(json!({ "type": "IMPORT_STATE", "nextLiftedState": exported })).await;
    assert_eq!(store.select(Counter::COUNT), 1);
    assert_eq!(extension.counts().await, [0, 0, 1]);
}

#[wasm_bindgen_test]
async fn a_typed_action_is_dispatched_and_a_mistake_is_shown() {
    let (store, extension) = start().await;
    for text in ["{ type: '[Counter] Add', by: 5 }", "{ type: 'Nope' }"] {
        extension.post(json!({ "type": "ACTION", "payload": text }).to_string()).await;
    }
    assert_eq!(store.select(Counter::COUNT), 5);
    assert!(extension.seen().await["errors"][0].as_str().unwrap().contains("Nope"));
}

#[wasm_bindgen_test]
async fn closing_the_store_unsubscribes() {
    let (store, extension) = start().await;
    assert_ne!(extension.seen().await["listeners"], json!([]));
    drop(store);
    assert_eq!(extension.seen().await["listeners"], json!([]));
}

#[wasm_bindgen_test]
fn without_the_extension_nothing_is_recorded() {
    uninstall();
    // In the browser, a filter need not be `Send`.
    let complaint = std::rc::Rc::new("it is recording");
    let devtools = DevTools::new().enabled(true).filter(move |_| unreachable!("{complaint}"));
    let store = Store::builder().state::<Counter>().plugin(devtools).build().unwrap();
    store.dispatch(Add { by: 1 });
    assert_eq!(store.select(Counter::COUNT), 1);
}
