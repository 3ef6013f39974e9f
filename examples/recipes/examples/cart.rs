//! A shopping cart: chained selectors, an optimistic update, and a checkout with follow-ups.

use std::sync::Arc;

use anyhow::Result;
use recipes::Remote;
use store_core::Builder;
use store_core::prelude::*;

/// Prices in cents, by product.
type Catalog = Remote<u32>;
type Orders = Remote<Order>;

#[derive(Clone, Debug, PartialEq)]
struct Line {
    product: u32,
    cents: u32,
}

#[derive(Clone, Debug, PartialEq)]
struct Order {
    lines: Vec<Line>,
    total: u32,
}

#[action]
struct OrderPlaced {
    id: u32,
}

#[state]
#[derive(Clone, Debug, Default, PartialEq)]
struct Cart {
    #[selector]
    lines: Vec<Line>,
}

#[state]
impl Cart {
    #[selector]
    fn subtotal(&self) -> u32 {
        self.lines.iter().map(|line| line.cents).sum()
    }

    /// A tenth off from 100.00 up.
    #[selector]
    fn discount(#[select(Self::SUBTOTAL)] subtotal: &u32) -> u32 {
        if *subtotal >= 10_000 { subtotal / 10 } else { 0 }
    }

    #[selector]
    fn total(#[select(Self::SUBTOTAL)] subtotal: &u32, #[select(Self::DISCOUNT)] off: &u32) -> u32 {
        subtotal - off
    }

    #[selector]
    fn can_check_out(&self, #[select(AddLine::PENDING)] is_adding: &bool) -> bool {
        !self.lines.is_empty() && !is_adding
    }

    /// Shows the line at once. The undo takes out only this line, so it is right whatever else
    /// has happened to the cart meanwhile.
    #[action(timeout = "5s")]
    async fn add_line(ctx: Ctx<Self>, line: Line, #[inject] catalog: &Catalog) -> Result<()> {
        ctx.update(|s| s.lines.push(line.clone()));
        let product = line.product;
        ctx.unless_successful(move |s| s.take_out(&line));
        catalog.get(product).await?;
        Ok(())
    }

    /// A second click while the first is under way does nothing.
    #[action(ignore_uncompleted, guard(select = Self::CAN_CHECK_OUT))]
    async fn check_out(ctx: Ctx<Self>, #[inject] orders: &Orders) -> Result<u32> {
        let (lines, total) = ctx.select((Self::LINES, Self::TOTAL));
        let id = orders.post(Order { lines: lines.clone(), total }).await;
        ctx.dispatch_all((RemoveLines { lines }, OrderPlaced { id })).await?;
        Ok(id)
    }

    #[action]
    fn remove_lines(&mut self, lines: Vec<Line>) {
        lines.iter().for_each(|line| self.take_out(line));
    }

    fn take_out(&mut self, line: &Line) {
        if let Some(index) = self.lines.iter().rposition(|other| other == line) {
            self.lines.remove(index);
        }
    }
}

#[state]
#[derive(Default)]
struct History {
    #[selector]
    order_ids: Vec<u32>,
}

#[state]
impl History {
    #[action(on = OrderPlaced)]
    fn remember(&mut self, order: &OrderPlaced) {
        self.order_ids.push(order.id);
    }
}

const LAMP: Line = Line { product: 1, cents: 4_000 };
const DESK: Line = Line { product: 2, cents: 8_000 };
const DISCONTINUED: Line = Line { product: 3, cents: 500 };

fn app() -> Builder {
    Store::builder()
        .state::<Cart>()
        .state::<History>()
        .provide(Arc::new(Catalog::new([LAMP.cents, DESK.cents])))
        .provide(Arc::new(Orders::new([])))
}

#[tokio::main]
async fn main() -> Result<()> {
    let store = app().build()?;
    let sums = (Cart::SUBTOTAL, Cart::DISCOUNT, Cart::TOTAL);
    let _shown = store.subscribe(sums, |(sum, off, total)| println!("{sum} - {off} = {total}"));

    store.dispatch_iter([LAMP, DESK].map(AddLine::new)).await?;
    println!("undone: {:?}", store.dispatch(AddLine { line: DISCONTINUED }).await);
    store.dispatch(CheckOut).await?;
    println!("orders: {:?}", store.select(History::ORDER_IDS));
    Ok(())
}

#[cfg(test)]
mod tests {
    use store_core::Stage::{Canceled, Successful};
    use store_core::testing::TestStore;

    use super::*;

    #[test]
    fn the_sums_follow_the_lines() {
        let store = TestStore::builder(app()).seed(Cart { lines: vec![LAMP, DESK] }).build();
        let sums = (Cart::SUBTOTAL, Cart::DISCOUNT, Cart::TOTAL);
        assert_eq!(store.select(sums), (12_000, 1_200, 10_800));
        store.dispatch(RemoveLines { lines: vec![LAMP] });
        assert_eq!(store.select(sums), (8_000, 0, 8_000));
    }

    #[test]
    fn a_line_shows_at_once_and_goes_on_failure_or_cancellation() {
        let store = TestStore::new(app());
        let mut cart = store.changes::<Cart>();
        let failing = store.dispatch(AddLine { line: DISCONTINUED });
        let canceled = store.dispatch(AddLine { line: LAMP });
        store.dispatch(AddLine { line: DESK });
        cart.assert(|cart| cart.lines = vec![DISCONTINUED, LAMP, DESK]);

        canceled.cancel();
        cart.assert(|cart| cart.lines = vec![DISCONTINUED, DESK]);
        failing.wait().unwrap_err();
        cart.assert(|cart| cart.lines = vec![DESK]);
    }

    #[test]
    fn checking_out_orders_once_and_keeps_a_line_that_is_added_meanwhile() {
        let store = TestStore::builder(app()).seed(Cart { lines: vec![DESK] }).exhaustive().build();
        store.dispatch_all((CheckOut, CheckOut, AddLine { line: LAMP }));
        store.run_until_idle();
        assert_eq!(store.outcomes::<CheckOut>(), [Successful, Canceled]);
        assert_eq!(store.receive::<RemoveLines>().lines, [DESK]);
        assert_eq!(store.receive::<OrderPlaced>().id, 1);
        assert_eq!(store.select((Cart::LINES, History::ORDER_IDS)), (vec![LAMP], vec![1]));
    }

    #[test]
    fn neither_an_empty_cart_nor_an_unconfirmed_line_is_checked_out() {
        let store = TestStore::new(app());
        store.dispatch_all((CheckOut, AddLine { line: LAMP }, CheckOut));
        store.run_until_idle();
        assert_eq!(store.outcomes::<CheckOut>(), [Canceled, Canceled]);
    }
}
