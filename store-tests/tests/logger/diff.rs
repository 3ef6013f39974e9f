//! What changed.

use super::*;

#[state]
#[derive(Default)]
struct Cursor {
    x: u32,
    #[secret]
    y: u32,
}

#[state]
impl Cursor {
    #[action]
    fn place(&mut self) {
        (self.x, self.y) = (7, 9);
    }
}

/// The lines about changes, without the ids.
fn changes(log: &Log) -> Vec<String> {
    let is_change = |line: &String| !line.contains(" dispatched") && !line.contains(" after ");
    let bare = |line: String| line.split_once("] ").map_or(&*line, |(_, rest)| rest).to_owned();
    log.take().into_iter().filter(is_change).map(bare).collect()
}

fn stock(items: impl IntoIterator<Item: ToString>) -> Stock {
    Stock::new(items.into_iter().map(|item| item.to_string()).collect())
}

#[test]
fn members_are_added_changed_and_removed() {
    let log = Log::default();
    let store = shop(log.logger().diff());
    for price in [1.5, 1.5, 2.0] {
        store.dispatch(Price::new("tea".into(), price));
    }
    store.reset();
    assert_eq!(
        changes(&log),
        [
            "Price added shop.prices.tea: 1.5",
            "Price changed shop.prices.tea: 1.5 -> 2.0",
            "Reset removed shop.prices.tea: 2.0",
        ]
    );
}

#[test]
fn one_edit_to_a_list_is_one_line() {
    let log = Log::default();
    let store = shop(log.logger().diff());
    store.dispatch(stock("abb".chars()));
    log.take();
    for items in ["xabb", "xbb", "xyb", "xybb"] {
        store.dispatch(stock(items.chars()));
    }
    assert_eq!(
        changes(&log),
        [
            r#"Stock added shop.items[0]: "x""#,
            r#"Stock removed shop.items[1]: "a""#,
            r#"Stock changed shop.items[1]: "b" -> "y""#,
            r#"Stock added shop.items[3]: "b""#,
        ]
    );
}

#[test]
fn many_changes_are_counted() {
    let log = Log::default();
    shop(log.logger().diff()).dispatch(stock(0..500));
    assert_eq!(changes(&log)[20..], ["Stock changed shop in 480 more places"]);
}

#[test]
fn the_changes_of_a_filtered_action_are_not_put_down_to_the_next() {
    let log = Log::default();
    let store = shop(log.logger().diff().filter(|action| !action.is::<Stock>()));
    store.dispatch(stock(["tea"]));
    store.dispatch(Insert::new(1, "jam".into()));
    assert_eq!(changes(&log), [r#"Insert added shop.items[1]: "jam""#]);
}

#[test]
fn without_json_the_fields_are_named() {
    let log = Log::default();
    let store = shop(log.logger().diff());
    store.add_state::<Cursor>().unwrap();
    store.dispatch(Place);
    store.replace(Cursor::default());
    for price in [f64::NAN, 1.0, 2.0] {
        store.dispatch(Price::new("tea".into(), price));
    }
    assert_eq!(
        changes(&log),
        [
            "Place wrote cursor.x",
            "Place wrote cursor.y",
            "Replace wrote cursor",
            "Price wrote shop.prices",
            "Price wrote shop.prices",
            "Price changed shop.prices.tea: 1.0 -> 2.0",
        ]
    );
}

#[test]
fn a_number_keeps_every_digit_and_a_row_its_position() {
    #[state(serde)]
    #[derive(Default, Serialize, Deserialize)]
    struct Wallets {
        rows: Entities<u32, u128>,
    }
    #[state]
    impl Wallets {
        #[action]
        fn pay(&mut self) {
            self.rows.update(&1500, |wei| *wei += 1);
            self.rows.remove(&3);
        }
    }

    let log = Log::default();
    let initial = || Wallets { rows: (0..2000).map(|id| (id, 10_u128.pow(20))).collect() };
    let store = Store::builder().state_with(initial).plugin(log.logger().diff()).build().unwrap();
    store.dispatch(Pay);
    assert_eq!(
        changes(&log),
        [
            "Pay removed wallets.rows[3]: [3,100000000000000000000]",
            "Pay changed wallets.rows[1499][1]: 100000000000000000000 -> 100000000000000000001"
        ]
    );
}
