//! The browser's own WebSocket.

use std::future::poll_fn;
use std::task::{Context, Poll, ready};

use futures_channel::mpsc::{UnboundedReceiver, unbounded};
use futures_util::StreamExt;
use futures_util::future::{Either, select};
use gloo_timers::future::TimeoutFuture;
use js_sys::{Array, Uint8Array};
use wasm_bindgen::prelude::*;
use web_sys::{BinaryType, CloseEvent, MessageEvent, WebSocket};

use super::endpoint::Endpoint;
use super::frame::{Frame, closed_by_server};

/// The code of a connection that ended without a close frame.
const ABNORMAL: u16 = 1006;

/// An open connection. Each error says why it has ended.
pub(in crate::plugins) struct Socket {
    socket: WebSocket,
    events: UnboundedReceiver<JsValue>,
    _listener: Closure<dyn Fn(JsValue)>,
}

impl Socket {
    pub(in crate::plugins) async fn open(endpoint: &Endpoint) -> Result<Self, String> {
        let protocols: Array = endpoint.protocols.iter().map(JsValue::from).collect();
        let socket = WebSocket::new_with_str_sequence(&endpoint.url, &protocols).map_err(name)?;
        socket.set_binary_type(BinaryType::Arraybuffer);
        let (sender, events) = unbounded();
        let listener = Closure::<dyn Fn(JsValue)>::new(move |event| {
            let _ = sender.unbounded_send(event);
        });
        set_listener(&socket, Some(listener.as_ref().unchecked_ref()));
        let mut opening = Self { socket, events, _listener: listener };

        let timer = TimeoutFuture::new(endpoint.timeout.as_millis().min(i32::MAX as u128) as u32);
        match select(opening.events.next(), timer).await {
            Either::Left((Some(event), _)) if !event.has_type::<CloseEvent>() => Ok(opening),
            // Browsers tell a page no more than this, and write the cause to the console.
            Either::Left(_) => Err("the connection failed".into()),
            Either::Right(_) => Err(endpoint.timed_out()),
        }
    }

    pub(in crate::plugins) fn poll_receive(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Frame, String>> {
        let event = ready!(self.events.poll_next_unpin(cx)).unwrap_or_default();
        if let Some(data) = event.dyn_ref::<MessageEvent>().map(MessageEvent::data) {
            let binary = || Frame::Binary(Uint8Array::new(&data).to_vec());
            return Poll::Ready(Ok(data.as_string().map_or_else(binary, Frame::Text)));
        }
        Poll::Ready(Err(match event.dyn_ref::<CloseEvent>() {
            Some(close) if close.code() != ABNORMAL => {
                closed_by_server(close.code(), &close.reason())
            }
            _ => "the connection was lost".into(),
        }))
    }

    /// Takes a message, once the one before it has been flushed.
    pub(in crate::plugins) fn start_send(&mut self, frame: Frame) -> Result<(), String> {
        match frame {
            Frame::Text(text) => self.socket.send_with_str(&text),
            Frame::Binary(bytes) => self.socket.send_with_u8_array(&bytes),
        }
        .map_err(name)
    }

    /// A socket that is closing drops what it is given without a word, so it is never ready. Its
    /// close event wakes the task through [`poll_receive`](Self::poll_receive).
    pub(in crate::plugins) fn poll_flush(
        &mut self,
        _: &mut Context<'_>,
    ) -> Poll<Result<(), String>> {
        match self.socket.ready_state() {
            WebSocket::OPEN => Poll::Ready(Ok(())),
            _ => Poll::Pending,
        }
    }

    pub(in crate::plugins) async fn close(mut self) {
        let _ = self.socket.close();
        while poll_fn(|cx| self.poll_receive(cx)).await.is_ok() {}
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        set_listener(&self.socket, None);
        let _ = self.socket.close();
    }
}

/// The browser checks the rest as it opens the socket.
pub(super) fn check(endpoint: &Endpoint) -> Result<(), String> {
    match endpoint.url.contains('#') {
        true => Err("the URL must not have a `#` part".into()),
        false => Ok(()),
    }
}

/// Between 0 and 1.
pub(super) fn random() -> f64 {
    js_sys::Math::random()
}

/// An error event says nothing, and a close event always follows it.
fn set_listener(socket: &WebSocket, listener: Option<&js_sys::Function>) {
    socket.set_onopen(listener);
    socket.set_onmessage(listener);
    socket.set_onclose(listener);
}

/// Leaves out the exception's message, which quotes the URL.
fn name(exception: JsValue) -> String {
    let name = js_sys::Reflect::get(&exception, &"name".into()).ok().and_then(|n| n.as_string());
    format!("the browser refused with {}", name.as_deref().unwrap_or("an exception"))
}
