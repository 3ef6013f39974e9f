// Prints NGXS's time per operation for each piece of work, each from a process of its own.
import { execFileSync } from 'node:child_process';
import { setImmediate } from 'node:timers/promises';
import { WORK } from './work.mjs';

const WARM_UP_MS = 1_000;
const ROUND_MS = 150;
const ROUNDS = 11;

async function medianMilliseconds({ op, check }) {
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

const [, script, name] = process.argv;
if (name === undefined) {
  for (const name of Object.keys(WORK)) {
    execFileSync(process.execPath, [script, name], { stdio: 'inherit' });
  }
} else if (Object.hasOwn(WORK, name)) {
  console.log(name, (1_000 * (await medianMilliseconds(WORK[name]()))).toFixed(1), 'µs');
} else {
  console.error(`there is no work \`${name}\`: choose from ${Object.keys(WORK).join(', ')}`);
  process.exitCode = 2;
}
