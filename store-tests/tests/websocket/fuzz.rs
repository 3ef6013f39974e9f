//! Damaged messages. `STORE_TEST_ROUNDS=n` runs more of them.

use serde_json::json;

use super::support::fuzz::{mutate, rounds};
use super::*;

#[tokio::test]
async fn each_message_is_one_action_or_one_report_and_the_connection_lives_on() {
    let server = Server::started();
    let (store, mut reports) = store_with(plugin(server.url()).max_message_size(16 << 10));
    let mut peer = connect(&store, &server).await;
    let originals = [
        json!({ "type": "said", "text": "hello" }),
        json!({ "type": "said", "text": "é\n", "extra": [1, { "a": null }] }),
    ];
    for (seed, mut rng) in rounds(1000) {
        match String::from_utf8(mutate(rng.choice(&originals).unwrap(), &mut rng)) {
            Ok(text) => peer.send(text).await,
            Err(not_text) => peer.send(not_text.into_bytes()).await,
        }
        peer.send(said("end of round")).await;
        let actions = heard(&store, "end of round").await.len() - 1;
        let errors: Vec<_> = reports.take().iter().map(|r| cause(r.error()).to_string()).collect();
        assert_eq!(actions + errors.len(), 1, "seed {seed}: {errors:?}");
        assert!(errors.iter().all(|e| e.len() < 1500 && !e.contains("panicked")), "seed {seed}");
        assert_eq!(store.select(Chat::EVENTS), ["up"], "seed {seed}");
        store.replace(Chat { lines: Vec::new(), events: vec!["up".into()] });
    }
}
