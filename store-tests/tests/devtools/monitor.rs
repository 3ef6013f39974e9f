//! Stands in for the server and a monitor behind it, and keeps the list that the monitor would.

use serde_json::{Value, json};

use crate::support::server::{Peer, Server};

const ID: &str = "socket-1";

pub struct Monitor {
    pub peer: Peer,
    pub rows: Vec<Row>,
    pub current: usize,
    pub is_paused: bool,
    pub config: Value,
    pub errors: Vec<String>,
    /// Every byte that the store has sent.
    pub wire: String,
    /// How often the whole history has come.
    pub logs: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub id: u64,
    pub action: Value,
    pub state: Value,
}

impl Monitor {
    pub async fn accept(server: &Server) -> Self {
        let mut peer = server.accept().await;
        for (event, data, reply) in [
            ("#handshake", json!({ "authToken": null }), json!({ "id": ID })),
            ("login", json!("master"), json!("respond")),
            ("#subscribe", json!({ "channel": "respond" }), json!(null)),
            ("#subscribe", json!({ "channel": format!("sc-{ID}") }), json!(null)),
        ] {
            let call = parse(&peer.text().await);
            assert_eq!((&call["event"], &call["data"]), (&json!(event), &data));
            peer.send(json!({ "rid": call["cid"], "data": reply }).to_string()).await;
        }
        let (rows, errors, wire, config) = Default::default();
        let mut monitor =
            Self { peer, rows, current: 0, is_paused: false, config, errors, wire, logs: 0 };
        monitor.receive().await;
        monitor
    }

    /// Takes in one message. False for the answer to a ping.
    pub async fn receive(&mut self) -> bool {
        let text = self.peer.text().await;
        if text.is_empty() {
            return false;
        }
        self.wire += &text;
        let message = &parse(&text)["data"];
        assert_eq!(message["instanceId"], ID);
        match message["type"].as_str().unwrap() {
            "INIT" => self.take_log(message),
            "ACTION" => self.take_row(message),
            "ERROR" => self.errors.push(message["payload"].as_str().unwrap().into()),
            other => panic!("a monitor does not know {other}"),
        }
        true
    }

    /// Returns once the store has obeyed what it was sent, and has nothing more to tell. It
    /// answers pings ahead of rows, so only two answers in a row show that none was left.
    pub async fn settle(&mut self) {
        let mut quiet = 0;
        while quiet < 2 {
            self.peer.send("").await;
            quiet += 1;
            while self.receive().await {
                quiet = 0;
            }
        }
    }

    pub async fn command(&mut self, command: Value) {
        self.peer.send(published(command).to_string()).await;
        self.settle().await;
    }

    pub async fn press(&mut self, button: &str) {
        self.command(json!({ "type": "DISPATCH", "action": { "type": button } })).await;
    }

    pub async fn pause(&mut self, status: bool) {
        let action = json!({ "type": "PAUSE_RECORDING", "status": status });
        self.command(json!({ "type": "DISPATCH", "action": action })).await;
    }

    pub async fn jump(&mut self, index: usize) {
        self.jump_with(index, self.rows[index].state.clone()).await;
    }

    pub async fn jump_with(&mut self, index: usize, state: Value) {
        self.current = index;
        let action = json!({ "type": "JUMP_TO_ACTION", "actionId": self.rows[index].id });
        self.command(json!({ "type": "DISPATCH", "action": action, "state": state.to_string() }))
            .await;
    }

    pub async fn type_in(&mut self, text: &str) {
        self.command(json!({ "type": "ACTION", "action": text })).await;
    }

    pub fn export(&self) -> Value {
        let entry =
            |row: &Row| (row.id.to_string(), json!({ "action": row.action, "timestamp": 1 }));
        json!({
            "actionsById": self.rows.iter().map(entry).collect::<serde_json::Map<_, _>>(),
            "computedStates": self.rows.iter().map(|row| json!({ "state": row.state })).collect::<Value>(),
            "stagedActionIds": self.rows.iter().map(|row| row.id).collect::<Value>(),
            "currentStateIndex": self.current,
        })
    }

    /// Each row after the first, as `type = count`.
    pub fn lines(&self) -> Vec<String> {
        let line = |row: &Row| {
            format!("{} = {}", row.action["type"].as_str().unwrap(), row.state["counter"]["count"])
        };
        self.rows[1..].iter().map(line).collect()
    }

    pub fn last(&self) -> &Row {
        self.rows.last().unwrap()
    }

    fn take_log(&mut self, message: &Value) {
        let log = &message["liftedState"];
        let ids = log["stagedActionIds"].as_array().unwrap().iter();
        let rows = ids.zip(log["computedStates"].as_array().unwrap()).map(|(id, computed)| Row {
            id: id.as_u64().unwrap(),
            action: log["actionsById"][id.to_string()]["action"].clone(),
            state: computed["state"].clone(),
        });
        self.rows = rows.collect();
        self.current = log["currentStateIndex"].as_u64().unwrap() as usize;
        self.is_paused = log["isPaused"] == true;
        self.config = message["libConfig"].clone();
        self.logs += 1;
        assert!(self.current < self.rows.len());
    }

    fn take_row(&mut self, message: &Value) {
        let inner = |key: &str| parse(message[key].as_str().unwrap());
        let id = message["nextActionId"].as_u64().unwrap() - 1;
        self.current += usize::from(self.current + 1 == self.rows.len());
        self.rows.push(Row {
            id,
            action: inner("action")["action"].clone(),
            state: inner("payload"),
        });
        if self.rows.len() as u64 > message["maxAge"].as_u64().unwrap() {
            self.rows[0].state = self.rows.remove(1).state;
            self.current = self.current.saturating_sub(1);
        }
    }
}

pub fn published(command: Value) -> Value {
    json!({ "event": "#publish", "data": { "channel": "respond", "data": command } })
}

fn parse(json: &str) -> Value {
    serde_json::from_str(json).unwrap()
}
