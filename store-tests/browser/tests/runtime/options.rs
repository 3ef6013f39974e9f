//! The handler options that need no timer.

use store_core::CancelReason;
use store_core::prelude::*;
use wasm_bindgen_test::wasm_bindgen_test;

use crate::gate::cancel_reason;

#[state]
#[derive(Clone, Default)]
struct Account {
    #[selector]
    open: bool,
    #[selector]
    balance: i32,
}

#[state]
impl Account {
    fn accepts(&self, deposit: &Deposit) -> bool {
        self.open && deposit.amount > 0
    }

    #[action(guard = Self::accepts)]
    fn deposit(&mut self, amount: i32) {
        self.balance += amount;
    }

    #[action(atomic, guard(select = Self::OPEN))]
    fn withdraw(&mut self, amount: i32) -> Result<(), &'static str> {
        self.balance -= amount;
        if self.balance < 0 { Err("overdrawn") } else { Ok(()) }
    }
}

#[wasm_bindgen_test]
async fn guards_refuse() {
    let store = Store::of(Account::default);
    assert_eq!(cancel_reason(store.dispatch(Withdraw::new(0))).await, CancelReason::Guard);
    store.replace(Account { open: true, balance: 0 });
    assert_eq!(cancel_reason(store.dispatch(Deposit::new(-1))).await, CancelReason::Guard);
    store.dispatch(Deposit::new(5));
    assert_eq!(store.select(Account::BALANCE), 5);
}

#[wasm_bindgen_test]
async fn an_atomic_failure_is_undone() {
    let store = Store::of(|| Account { open: true, balance: 5 });
    let error = store.dispatch(Withdraw::new(6)).await.unwrap_err();
    assert_eq!(store.select(Withdraw::STATUS), Status::Failed(error));
    assert_eq!(store.select(Account::BALANCE), 5);
}
