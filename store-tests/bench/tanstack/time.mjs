// Prints TanStack Query's nanoseconds per operation for one piece of work. The benchmark starts it.
import assert from 'node:assert/strict';
import { QueryClient, QueryObserver } from '@tanstack/query-core';
import { medianMilliseconds } from '../median.mjs';

const ENTRIES = 10_000;
const HOUR = 3_600_000;

let calls = 0;
const client = new QueryClient();
const item = (key) => ({ queryKey: ['item', key], queryFn: async () => ++calls, staleTime: HOUR, gcTime: HOUR });
const first = item(0);
const check = () => assert.equal(calls, 1);
await client.fetchQuery(first);

const WORK = {
  'query-read': () => ({ op: () => assert.ok(client.getQueryData(first.queryKey) === 1), check }),

  'query-await': () => ({ op: () => client.fetchQuery(first), check }),

  'query-observe': () => ({
    op() {
      const observer = new QueryObserver(client, first);
      const unsubscribe = observer.subscribe(() => {});
      assert.ok(observer.getCurrentResult().data === 1);
      unsubscribe();
    },
    check,
  }),

  // Through the observer, since `invalidateQueries` looks at every entry.
  async 'query-refresh'() {
    const observers = Array.from({ length: ENTRIES }, (_, key) => new QueryObserver(client, item(key)));
    let [latest, done] = [0, 0];
    observers.forEach((observer) => observer.subscribe(({ data, isFetching }) => isFetching || (latest = data)));
    await Promise.all(observers.map((observer) => client.fetchQuery(observer.options)));
    return {
      op: () => observers[++done % ENTRIES].refetch(),
      check: (ops) => assert.deepEqual([calls, latest], [ENTRIES + ops, ENTRIES + ops]),
    };
  },
};

console.log(1e6 * (await medianMilliseconds(await WORK[process.argv[2]]())));
// Its timers would keep the process for an hour.
process.exit();
