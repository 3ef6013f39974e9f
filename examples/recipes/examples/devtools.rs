//! A shopping cart in Redux DevTools. Start the monitor as `docs/devtools.md` shows, then:
//!
//! `cargo run -p recipes --example devtools -- ws://127.0.0.1:8000`
//!
//! Type `add tea`, `remove tea`, `pay 4242` or `pay 0`, and press Jump in the monitor.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use store_core::devtools::DevTools;
use store_core::prelude::*;

#[state(serde)]
#[derive(Default, Serialize, Deserialize)]
struct Cart {
    items: Vec<String>,
    orders: u32,
    #[secret]
    card: String,
}

#[state(serde)]
impl Cart {
    #[selector]
    fn summary(&self) -> String {
        let card = self.card.chars().last().unwrap_or('-');
        format!("cart: [{}], orders: {}, card ends in: {card}", self.items.join(", "), self.orders)
    }

    #[action]
    fn add_item(&mut self, item: String) {
        self.items.push(item);
    }

    #[action]
    fn remove_item(&mut self, item: &str) {
        self.items.retain(|other| other != item);
    }

    #[action(cancel_uncompleted)]
    async fn pay(ctx: Ctx<Self>, #[secret] card: String) -> anyhow::Result<()> {
        tokio::time::sleep(Duration::from_millis(200)).await;
        anyhow::ensure!(card != "0", "the card was declined");
        ctx.update(|cart| *cart = Cart { items: Vec::new(), orders: cart.orders + 1, card });
        Ok(())
    }
}

fn open_shop(monitor_url: &str) -> Result<Store, store_core::Error> {
    Store::builder().state::<Cart>().plugin(DevTools::new().name("Shop").url(monitor_url)).build()
}

fn main() -> anyhow::Result<()> {
    let Some(url) = std::env::args().nth(1) else {
        println!("Give the monitor's address, such as ws://127.0.0.1:8000");
        return Ok(());
    };
    let store = open_shop(&url)?;
    let _printer = store.subscribe(Cart::SUMMARY, |summary| println!("{summary}"));
    for line in std::io::stdin().lines() {
        match line?.split_once(' ') {
            Some(("add", item)) => drop(store.dispatch(AddItem::new(item.into()))),
            Some(("remove", item)) => drop(store.dispatch(RemoveItem::new(item.into()))),
            Some(("pay", card)) => drop(store.dispatch(Pay::new(card.into()))),
            _ => println!("Type `add ITEM`, `remove ITEM` or `pay CARD`."),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn the_shop_works_while_the_monitor_does_not_answer() {
        let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let store = open_shop(&format!("ws://{}", silent.local_addr().unwrap())).unwrap();
        store.dispatch(AddItem::new("tea".into()));
        store.dispatch(Pay::new("0".into())).await.unwrap_err();
        assert_eq!(store.select(Cart::SUMMARY), "cart: [tea], orders: 0, card ends in: -");
        store.dispatch(Pay::new("4242".into())).await.unwrap();
        assert_eq!(store.select(Cart::SUMMARY), "cart: [], orders: 1, card ends in: 2");
    }
}
