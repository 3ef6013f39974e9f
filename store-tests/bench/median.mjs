// Times one operation of a JavaScript library, for the scripts in the folders beside this.
import { setImmediate } from 'node:timers/promises';

const WARM_UP_MS = 1_000;
const ROUND_MS = 150;
const ROUNDS = 11;

export async function medianMilliseconds({ op, check }) {
  let done = 0;
  async function round(ops) {
    const start = performance.now();
    for (let left = ops; left > 0; left--) {
      const result = op();
      if (result instanceof Promise) await result;
    }
    const each = (performance.now() - start) / ops;
    await setImmediate();
    check((done += ops));
    return each;
  }

  let ops = 1;
  const warm = performance.now() + WARM_UP_MS;
  while (performance.now() < warm) {
    ops = Math.min(2 * ops, Math.ceil(ROUND_MS / (await round(ops))));
  }
  const times = [];
  while (times.length < ROUNDS) times.push(await round(ops));
  return times.sort((a, b) => a - b)[(ROUNDS - 1) / 2];
}
