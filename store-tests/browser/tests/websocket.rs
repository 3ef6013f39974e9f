//! The WebSocket plugin in a browser. A script stands in for the `WebSocket` class, since a page
//! cannot be a server; it follows the states and events of the WHATWG standard.

use std::time::Duration;

use browser_tests::{Log, until};
use store_core::prelude::*;
use store_core::websocket::{
    Connect, Connection, ConnectionStatus, Disconnect, SendMessage, WebSocket,
};
use wasm_bindgen::prelude::*;
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};

wasm_bindgen_test_configure!(run_in_browser);

#[wasm_bindgen(inline_js = r#"
const real = globalThis.WebSocket;
export function restore() { globalThis.WebSocket = real; }
export function serve(mode) {
  const server = { mode, received: [], sockets: [] };
  globalThis.WebSocket = class {
    readyState = 0;
    constructor(url, protocols) {
      server.sockets.push(this);
      server.request = `${url} ${protocols}`;
      setTimeout(() => {
        if (server.mode === "down") this.end(1006, "");
        if (server.mode !== "up" || this.readyState !== 0) return;
        this.readyState = 1;
        this.onopen?.(new Event("open"));
      });
    }
    send(data) {
      if (this.readyState === 0) throw new DOMException("connecting", "InvalidStateError");
      if (this.readyState === 1) server.received.push(String(data));
    }
    close() { this.end(1005, ""); }
    end(code, reason) {
      if (this.readyState > 1) return;
      this.readyState = 2;
      setTimeout(() => {
        this.readyState = 3;
        this.onclose?.(new CloseEvent("close", { code, reason }));
      });
    }
  };
  const socket = () => server.sockets.at(-1);
  server.say = (text, isBinary) => {
    const bytes = new TextEncoder().encode(text);
    const binary = socket().binaryType === "arraybuffer" ? bytes.buffer : new Blob([bytes]);
    socket().onmessage?.(new MessageEvent("message", { data: isBinary ? binary : text }));
  };
  server.hangUp = (code, reason) => socket().end(code, reason);
  server.openSockets = () => server.sockets.filter((it) => it.readyState < 2).length;
  return server;
}
"#)]
extern "C" {
    type Server;

    /// `mode` is "up", "down" or "silent".
    fn serve(mode: &str) -> Server;
    fn restore();
    #[wasm_bindgen(method, setter)]
    fn set_mode(this: &Server, mode: &str);
    #[wasm_bindgen(method, getter)]
    fn received(this: &Server) -> Vec<String>;
    #[wasm_bindgen(method, getter)]
    fn request(this: &Server) -> String;
    #[wasm_bindgen(method)]
    fn say(this: &Server, text: &str, is_binary: bool);
    #[wasm_bindgen(method, js_name = hangUp)]
    fn hang_up(this: &Server, code: u16, reason: &str);
    #[wasm_bindgen(method, js_name = openSockets)]
    fn open_sockets(this: &Server) -> u32;
}

#[state]
#[derive(Default)]
struct Chat {
    #[selector]
    lines: Vec<String>,
}

#[state(serde)]
impl Chat {
    #[action]
    fn said(&mut self, text: String) {
        self.lines.push(text);
    }
}

/// The address is that of the test page's own server.
fn plugin() -> WebSocket {
    let url = format!("ws://{}/", web_sys::window().unwrap().location().host().unwrap());
    let wait = Duration::from_millis(2);
    WebSocket::new(url).accept::<Said>("said").backoff(wait, wait)
}

fn store_with(plugin: WebSocket) -> (Store, Log<String>) {
    let (reports, builder) = (Log::default(), Store::builder().state::<Chat>().plugin(plugin));
    let log = reports.clone();
    (builder.on_unhandled_error(move |it| log.push(it.to_string())).build().unwrap(), reports)
}

#[wasm_bindgen_test]
async fn messages_go_both_ways() {
    let server = serve("up");
    let (store, reports) = store_with(plugin().protocol("v2").protocol("v1"));
    store.dispatch(Connect).await.unwrap();
    assert!(server.request().ends_with("/ v2,v1"));
    store.dispatch_all((SendMessage::json(&[1]), SendMessage::binary([7, 8]))).await.unwrap();
    assert_eq!(server.received(), ["[1]", "7,8"]);

    server.say(r#"{"type":"said","text":"text"}"#, false);
    server.say(r#"{"type":"said","text":"bytes"}"#, true);
    assert_eq!(until(&store, Chat::LINES, |lines| lines.len() == 2).await, ["text", "bytes"]);
    store.dispatch(Disconnect).await.unwrap();
    assert_eq!(server.open_sockets(), 0);
    assert!(reports.take().is_empty());
}

#[wasm_bindgen_test]
async fn bad_messages_are_reported_and_the_connection_lives_on() {
    let server = serve("up");
    let (store, reports) = store_with(plugin().max_message_size(40));
    store.dispatch(Connect).await.unwrap();
    for message in ["{", r#"{"type":"other"}"#, &" ".repeat(41), r#"{"type":"said","text":""}"#] {
        server.say(message, false);
    }
    until(&store, Chat::LINES, |lines| lines.len() == 1).await;
    let reports = reports.take();
    assert_eq!(reports.len(), 3);
    for (report, expected) in reports.iter().zip(["malformed", "unknown type", "41 bytes"]) {
        assert!(report.contains(expected), "{report}");
    }
}

#[wasm_bindgen_test]
async fn a_message_for_a_closing_socket_goes_on_the_next_one() {
    let server = serve("up");
    let (store, _) = store_with(plugin());
    store.dispatch(Connect).await.unwrap();
    server.set_mode("down");
    server.hang_up(4001, "expired");
    let sending = store.dispatch(SendMessage::text("kept"));
    let status = until(&store, Connection::STATUS, |it| *it != ConnectionStatus::Connected).await;
    assert!(format!("{status:?}").contains("code 4001: expired"), "{status:?}");
    let is_retrying = |it: &_| matches!(it, ConnectionStatus::Reconnecting { attempt: 3.., .. });
    until(&store, Connection::STATUS, is_retrying).await;

    server.set_mode("up");
    sending.await.unwrap();
    assert_eq!(server.received(), ["kept"]);
    store.dispatch(Disconnect).await.unwrap();
}

#[wasm_bindgen_test]
async fn an_attempt_that_times_out_closes_its_socket() {
    let server = serve("silent");
    let socket = plugin().connect_timeout(Duration::from_millis(5)).reconnect_attempts(0);
    let (store, _) = store_with(socket);
    let error = store.dispatch(Connect).await.unwrap_err();
    assert!(error.to_string().contains("did not answer within 5ms"), "{error}");
    assert_eq!(server.open_sockets(), 0);
}

#[wasm_bindgen_test]
async fn the_failures_of_the_real_class_are_errors() {
    restore();
    for (socket, expected) in
        [(plugin(), "the connection failed"), (plugin().protocol("a b"), "SyntaxError")]
    {
        let (store, _) = store_with(socket.reconnect_attempts(0));
        let error = store.dispatch(Connect).await.unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}
