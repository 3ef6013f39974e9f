//! The scenario files, as `README.md` describes them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
pub struct File {
    pub scenarios: Vec<Scenario>,
}

#[derive(Deserialize)]
pub struct Scenario {
    pub name: String,
    pub needs: Needs,
    pub warts: Vec<String>,
    pub states: Vec<Slice>,
    pub steps: Vec<DriverStep>,
    pub trace: Vec<Segment>,
}

#[derive(Deserialize)]
pub struct Needs {
    pub core: Schedule,
    pub selectors: Schedule,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Schedule {
    Any,
    Fifo,
    Js,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Slice {
    A,
    B,
    C,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SelectorName {
    AN,
    BN,
    CN,
    ALen,
    AOdd,
    Sum,
    Diamond,
    Total,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub enum Type {
    A,
    B,
    C,
    AB,
    AC,
    Ax,
    Bx,
    AxB,
    AxBx,
    M1,
    M2,
    Nobody,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Script {
    pub id: String,
    pub r#type: Type,
    #[serde(default)]
    pub a: Vec<Step>,
    #[serde(default)]
    pub b: Vec<Step>,
    #[serde(default)]
    pub c: Vec<Step>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "op", rename_all = "lowercase")]
pub enum Step {
    Set { n: i64 },
    Add { n: i64 },
    Log { s: String },
    Peek { state: Slice },
    Wait { gate: String },
    Fail { msg: String },
    Dispatch { action: Script, mode: Mode },
    Batch { id: String, actions: Vec<Script>, mode: Mode },
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    Forget,
    Await,
    Chain,
    Try,
}

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
pub enum DriverStep {
    Dispatch { action: Script, observe: bool },
    Batch { id: String, actions: Vec<Script>, observe: bool },
    Open { gate: String },
    Reject { gate: String, msg: String },
    Settle,
    Snapshot,
    Select { selector: SelectorName },
    Subscribe { id: String, selector: SelectorName },
    Unsubscribe { id: String },
    Reset { state: Tree },
    AddState,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Data {
    pub n: i64,
    pub log: Vec<String>,
}

pub type Tree = BTreeMap<Slice, Data>;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Segment {
    pub events: Vec<(String, String)>,
    pub outcomes: BTreeMap<String, String>,
    pub unhandled: Vec<(String, String)>,
    pub snapshots: Vec<Tree>,
    pub reads: Vec<Option<i64>>,
    pub emitted: BTreeMap<String, Vec<Option<i64>>>,
    pub computed: BTreeMap<SelectorName, u32>,
    pub state: Tree,
}
