//! Damaged commands. `STORE_TEST_ROUNDS=n` runs more of them.

use super::monitor::published;
use super::support::fuzz::{mutate, rounds};
use super::*;

#[tokio::test]
async fn no_command_panics_leaks_a_secret_or_ends_the_connection() {
    let mut session = Session::start_with(|b, devtools| b.plugin(devtools.limit(4))).await;
    session.add(&[1, 2]).await;
    let (state, log) = (session.monitor.last().state.to_string(), session.monitor.export());
    let button = |action| json!({ "type": "DISPATCH", "action": action, "state": state });
    let commands = [
        button(json!({ "type": "JUMP_TO_ACTION", "actionId": 2 })),
        button(json!({ "type": "JUMP_TO_STATE", "index": 1 })),
        button(json!({ "type": "PAUSE_RECORDING", "status": true })),
        button(json!({ "type": "IMPORT_STATE", "nextLiftedState": log })),
        button(json!({ "type": "ROLLBACK" })),
        json!({ "type": "IMPORT", "state": log.to_string() }),
        json!({ "type": "ACTION", "action": "{ type: '[Counter] Add', by: 2, x: [1.5, 'a'] }" }),
        json!({ "type": "ACTION", "action": r#"{"type":"[Counter] Add","by":2}"# }),
    ];
    let reply = json!({ "rid": 1, "data": { "id": "other" } });

    for (seed, mut rng) in rounds(1000) {
        session.store.dispatch(Renew { token: "hunter2".into() });
        let command = rng.choice(&commands).unwrap();
        let bytes = match rng.u8(..8) {
            0 => mutate(&reply, &mut rng),
            1 => mutate(&published(command.clone()), &mut rng),
            _ => [br#"{"data":{"data":"#, &*mutate(command, &mut rng), b"}}"].concat(),
        };
        // An empty message is a ping, whose answer nobody here waits for.
        session.monitor.peer.send(if bytes.is_empty() { vec![b' '] } else { bytes }).await;
        session.monitor.pause(false).await;
        session.add(&[1]).await;

        let monitor = &mut session.monitor;
        let shown = &monitor.rows[monitor.current].state["counter"]["count"];
        assert_eq!(*shown, session.store.select(Counter::COUNT), "seed {seed}");
        assert!(monitor.rows.len() <= 5, "seed {seed}");
        assert_ne!(session.store.read(|auth: &Auth| auth.token.clone()), "***", "seed {seed}");
        assert!(!std::mem::take(&mut monitor.wire).contains("hunter2"), "seed {seed}");
        let reports = session.reports.take().into_iter().map(|report| report.to_string());
        let mut problems = reports.chain(monitor.errors.drain(..));
        assert_eq!(problems.find(|problem| problem.contains("panicked")), None, "seed {seed}");
    }
}
