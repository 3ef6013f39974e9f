// Prints NGXS's time per operation for each piece of work, each from a process of its own.
import { execFileSync } from 'node:child_process';
import { medianMilliseconds } from '../median.mjs';
import { WORK } from './work.mjs';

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
