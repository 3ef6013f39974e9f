//! Nested secrets as DevTools, the logger and storage get them.

use std::sync::mpsc::channel;

use store_core::Entities;
use store_core::devtools::DevTools;
use store_core::logger::Logger;
use store_core::storage::Storage;

use super::*;
use crate::monitor::Monitor;
use crate::support::Reports;
use crate::support::server::Server;

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Keyring {
    sites: Entities<u8, Creds>,
}

#[state(serde)]
impl Keyring {
    #[selector]
    fn site(&self, id: u8) -> Option<&Creds> {
        self.sites.get(&id)
    }

    #[action]
    fn keep(&mut self, id: u8, creds: Creds) {
        self.sites.insert(id, creds);
    }
}

#[tokio::test]
async fn devtools_neither_gets_a_secret_nor_stores_the_mask() {
    let server = Server::started();
    let devtools = DevTools::new().url(server.url()).enabled(true);
    let (store, _reports) = Reports::build(Store::builder().state::<Keyring>().plugin(devtools));
    let mut monitor = Monitor::accept(&server).await;
    store.dispatch(Keep::new(1, creds("ann", "hunter1")));
    store.dispatch(Keep::new(1, creds("bo", "hunter2")));
    monitor.settle().await;
    let shown = json!({"user": "bo", "password": "***"});
    assert_eq!(monitor.last().action["creds"], shown);
    assert_eq!(monitor.last().state["keyring"]["sites"], json!([[1, shown]]));

    let copied = monitor.last().action.to_string();
    monitor.type_in(&copied).await;
    assert!(monitor.errors.concat().contains("a secret is masked"), "{:?}", monitor.errors);

    let first = monitor.rows.iter().position(|row| row.action["creds"]["user"] == "ann").unwrap();
    monitor.jump(first).await;
    assert_eq!(store.select(Keyring::SITE.with(1)), Some(creds("ann", "hunter2")));

    monitor.jump(0).await;
    monitor.jump(first).await;
    assert_eq!((store.select(Keyring::SITE.with(1)), monitor.errors.len()), (None, 2));
    assert!(!monitor.wire.contains("hunter"), "{}", monitor.wire);
}

#[test]
fn the_logger_gets_the_mask_while_storage_and_snapshots_keep_the_value() {
    let (folder, (sender, lines)) = (tempfile::tempdir().unwrap(), channel());
    let open = || Store::builder().state::<Keyring>().plugin(Storage::files(folder.path()));
    let logger = Logger::lines(move |line| sender.send(line.to_owned()).unwrap());
    let store = open().plugin(logger.diff()).build().unwrap();
    store.dispatch(Keep::new(1, creds("ann", &secret())));

    let log = lines.try_iter().collect::<Vec<_>>().join("\n");
    assert!(log.contains(r#""password":"***""#) && !log.contains(&secret()), "{log}");
    assert_eq!(
        store.snapshot().unwrap().to_json(),
        r#"{"keyring":{"sites":[[1,{"user":"ann","password":"hunter2"}]]}}"#
    );
    store.flush().unwrap();
    store.close();
    let reopened = open().build().unwrap();
    assert_eq!(reopened.select(Keyring::SITE.with(1)), Some(creds("ann", &secret())));
}
