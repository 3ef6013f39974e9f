// Each piece of work gives an operation, and a check of how many were done.
import { deepEqual, equal } from 'node:assert/strict';
import { Observable, lastValueFrom } from 'rxjs';
import { Act, operators, storeOf } from './app.mjs';

const increment = ctx => void ctx.patchState({ count: ctx.getState().count + 1 });
const counting = (store, op) => ({ op, check: ops => equal(store.snapshot().state.count, ops) });

function notify(bystanders) {
  const { store, selector } = storeOf({ count: 0, other: 0 }, increment);
  let [told, disturbed, last] = [0, 0];
  for (let key = 0; key < bystanders; key++) {
    store.select(selector(state => state.other + key)).subscribe(() => disturbed++);
  }
  store.select(selector(state => state.count * 2)).subscribe(doubled => {
    told++;
    last = doubled;
  });
  return {
    op: () => store.dispatch(new Act()),
    check: ops => deepEqual([told, last, disturbed], [ops + 1, ops * 2, bystanders]),
  };
}

export const WORK = {
  W1() {
    const { store } = storeOf({ count: 0 }, increment);
    return counting(store, () => store.dispatch(new Act()));
  },

  W2: () => notify(0),

  W3: () => notify(1_000),

  W4() {
    const { store, selector } = storeOf({ count: 1 }, increment);
    let [computed, sum] = [0, 0];
    const doubled = selector(state => {
      computed++;
      return state.count * 2;
    });
    return {
      op: () => (sum += store.selectSnapshot(doubled)),
      check: ops => deepEqual([computed, sum], [1, ops * 2]),
    };
  },

  W5() {
    const { store } = storeOf({ count: 0 }, async ctx => {
      await null;
      increment(ctx);
    });
    return counting(store, () => lastValueFrom(store.dispatch(new Act())));
  },

  W6() {
    let dropped = 0;
    const park = () => new Observable(() => () => dropped++);
    const { store } = storeOf({}, park, { cancelUncompleted: true });
    return { op: () => store.dispatch(new Act()), check: ops => equal(dropped, ops - 1) };
  },

  W7() {
    const { patch, updateItem } = operators;
    const rows = Array.from({ length: 100_000 }, (_, key) => ({ key, value: 0 }));
    const middle = rows.length / 2;
    const edit = patch({ rows: updateItem(middle, patch({ value: value => value + 1 })) });
    const { store, selector } = storeOf({ rows }, ctx => void ctx.setState(edit));
    let last;
    store.select(selector(state => state.rows[middle])).subscribe(row => (last = row.value));
    return { op: () => store.dispatch(new Act()), check: ops => equal(last, ops) };
  },
};
