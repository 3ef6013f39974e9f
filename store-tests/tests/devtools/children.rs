//! Child stores, parents of actions, and actions that share a name.

use super::*;

fn types(monitor: &Monitor) -> Vec<&str> {
    monitor.rows[1..].iter().map(|row| row.action["type"].as_str().unwrap()).collect()
}

#[tokio::test]
async fn a_child_is_shown_under_its_path_travels_and_takes_typed_actions() {
    let mut session = Session::start().await;
    let named = session.store.child().named("my tab").state::<Counter>().build().unwrap();
    let unnamed = named.child().state::<Counter>().build().unwrap();
    session.monitor.settle().await;
    assert_eq!(
        types(&session.monitor)[1..],
        ["/my tab [Store] Started", "/my tab/#2 [Store] Started"]
    );

    unnamed.dispatch(Add { by: 1 });
    session.monitor.type_in("{ type: '/my tab [Counter] Add', by: 2 }").await;
    let counts = || [&session.store, &named, &unnamed].map(|store| store.select(Counter::COUNT));
    let row = session.monitor.last();
    assert_eq!((counts(), &row.action["type"]), ([0, 2, 1], &json!("/my tab [Counter] Add")));
    assert_eq!(row.state["/my tab/#2/counter"], json!({"count": 1}));

    session.monitor.jump(3).await;
    assert_eq!(counts(), [0, 0, 0]);
    named.close();
    session.monitor.settle().await;
    assert_eq!(session.monitor.last().state.as_object().unwrap().len(), 2);
}

#[tokio::test]
async fn an_action_names_the_one_that_dispatched_it() {
    let mut session = Session::start().await;
    let child = session.store.child().named("a").state::<Counter>().build().unwrap();
    let weak = session.store.downgrade();
    let _handler =
        child.add_handler(move |_: &mut Counter, _: &Stop| _ = weak.dispatch(Add { by: 1 }));
    child.dispatch(Stop);
    session.monitor.settle().await;
    let action = session.monitor.last().action.clone();
    assert_eq!(action, json!({"type": "[Counter] Add", "by": 1, "@parent": "/a Stop"}));
    session.monitor.type_in(&action.to_string()).await;
    assert_eq!(session.count(), 2);
}

#[state(name = "other")]
#[derive(Default)]
struct Twin {
    #[selector]
    is_doubled: bool,
}

#[state]
impl Twin {
    #[action(serde, name = "[Counter] Double")]
    fn double_twin(&mut self) {
        self.is_doubled = true;
    }
}

#[tokio::test]
async fn actions_of_one_name_are_told_apart_in_both_directions() {
    let mut session = Session::start().await;
    session.store.add_state::<Twin>().unwrap();
    session.store.dispatch(Double);
    session.monitor.type_in("{ type: '[Counter] Double (other)' }").await;
    assert_eq!(
        types(&session.monitor)[2..],
        ["[Counter] Double (counter)", "[Counter] Double (other)"]
    );
    assert!(session.store.select(Twin::IS_DOUBLED));
}

#[tokio::test]
async fn signing_out_leaves_not_even_a_childs_name() {
    let mut session = Session::start().await;
    let child = session.store.child().named("private").state::<Counter>().build().unwrap();
    child.dispatch_all((Add { by: 1 }, Wait));
    session.store.erase().unwrap();
    session.monitor.press("RESET").await;
    assert!(!session.monitor.export().to_string().contains("private"));
}
