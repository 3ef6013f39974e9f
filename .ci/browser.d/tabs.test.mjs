// IndexedDB in real tabs of Chromium.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { after, before, test } from "node:test";
import { launch } from "./app.mjs";

const NEVER = 86_400_000;
const types = { "/app.js": "text/javascript", "/app_bg.wasm": "application/wasm" };
const server = createServer(async ({ url }, response) => {
  response.setHeader("content-type", types[url] ?? "text/html");
  response.end(types[url] ? await readFile(`${process.env.CARGO_TARGET_DIR}/pages/tabs${url}`) : "<title>tab</title>");
});
let browser, origin;

before(async () => {
  await once(server.listen(0, "127.0.0.1"), "listening");
  origin = `http://127.0.0.1:${server.address().port}`;
  browser = await launch();
});

after(async () => {
  await browser.close();
  server.close();
});

/** Runs `steps` in a profile of its own, and fails on any uncaught error in a page. */
function inProfile(name, steps) {
  test(name, { timeout: 300_000 }, async () => {
    const [profile, errors] = [await browser.newContext(), []];
    profile.setDefaultTimeout(120_000);
    const open = async (delay = NEVER, prepare = async () => {}) => {
      const page = await profile.newPage();
      page.on("pageerror", (error) => errors.push(error.message));
      await page.goto(origin);
      await prepare(page);
      await page.evaluate(async (delay) => {
        const { default: start, App } = await import("/app.js");
        await start();
        globalThis.app = await App.open(delay);
      }, delay);
      const call = (_, method) => (...args) => page.evaluate(([method, args]) => app[method](...args), [method, args]);
      return { page, app: new Proxy({}, { get: call }), until: (holds) => page.waitForFunction(holds, null, { polling: 10 }) };
    };
    await steps(open, profile);
    assert.deepEqual(errors, []);
    await profile.close();
  });
}

/** The keys or the values of one object store. */
function stored(page, store, method = "getAllKeys") {
  return page.evaluate(async ([store, method]) => {
    const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await done(indexedDB.open("app"));
    const all = await done(database.transaction(store).objectStore(store)[method]());
    database.close();
    return all;
  }, [store, method]);
}

inProfile("20 MB are saved, an edit writes one row, and a second tab follows and merges", async (open) => {
  const first = await open();
  await first.app.put(0, 100_000, "x".repeat(200));
  await first.app.flushed();
  const second = await open();
  assert.equal(await second.app.rows(), 100_000);

  await first.page.evaluate(() => {
    const put = IDBObjectStore.prototype.put;
    globalThis.rowsPut = 0;
    IDBObjectStore.prototype.put = function (...args) {
      rowsPut += this.name == "store_rows";
      return put.apply(this, args);
    };
  });
  await second.page.evaluate(() => {
    const getAll = IDBObjectStore.prototype.getAll;
    globalThis.tablesRead = 0;
    IDBObjectStore.prototype.getAll = function (...args) {
      tablesRead += this.name == "store_rows";
      return getAll.apply(this, args);
    };
  });
  await first.app.put(50_000, 1, "edited");
  await first.app.flushed();
  assert.equal(await first.page.evaluate("rowsPut"), 1);
  await second.until("app.get(50000) == 'edited'");
  assert.equal(await second.page.evaluate("tablesRead"), 0);

  await Promise.all([first.app.put(1, 1, "first"), second.app.put(2, 1, "second")]);
  await Promise.all([first.app.flushed(), second.app.flushed()]);
  for (const tab of [first, second, await open()]) {
    await tab.until("app.get(1) == 'first' && app.get(2) == 'second' && app.rows() == 100000");
  }
});

inProfile("two tabs that each add 50 rows end with 100", async (open) => {
  const tabs = [await open(), await open()];
  const add = async ({ app }, number) => {
    for (let id = 50 * number; id < 50 * number + 50; id++) {
      await app.put(id, 1, "a");
      await app.flushed();
    }
  };
  await Promise.all(tabs.map(add));
  for (const tab of [...tabs, await open()]) await tab.until("app.rows() == 100");
});

inProfile("a conflict leaves a copy and a notice", async (open) => {
  const [first, second] = [await open(), await open()];
  await second.app.put(1, 1, "ours");
  await first.app.put(1, 1, "theirs");
  await first.app.flushed();
  await second.app.flushed();
  assert.match((await second.app.news()).join(), /changed in `rows` by someone else too.*table~replaced-/);
  assert.match((await stored(first.page, "store_states", "getAll")).join(), /theirs/);
  await first.until("app.get(1) == 'ours'");
});

inProfile("the timer, closing the store and hiding the page each save", async (open) => {
  const [watcher, timed, closed, hidden] = [await open(), await open(1), await open(), await open()];
  await timed.app.put(1, 1, "a");
  await closed.app.put(2, 1, "b");
  await closed.app.close();
  await hidden.app.put(3, 1, "c");
  await hidden.page.evaluate("dispatchEvent(new PageTransitionEvent('pagehide'))");
  await watcher.until("app.rows() == 3");
});

inProfile("erasing empties the database, and another tab drops what it has not saved", async (open) => {
  const [first, second] = [await open(), await open()];
  await first.app.put(1, 3, "private");
  await first.app.flushed();
  await second.until("app.rows() == 3");
  await second.app.put(9, 1, "unsaved");
  await first.app.erase();
  await first.app.flushed();
  await second.app.flushed();
  await second.until("app.rows() == 0 && app.edits() == 0");
  assert.deepEqual(await stored(first.page, "store_states"), ["~erased"]);
  assert.deepEqual(await stored(first.page, "store_rows"), []);

  await first.app.put(1, 3, "private");
  await first.app.flushed();
  await first.page.evaluate("app.erase(), app.put(7, 1, 'the next user')");
  await first.app.flushed();
  assert.doesNotMatch((await stored(first.page, "store_states")).join(), /replaced/);
  for (const tab of [second, await open()]) await tab.until("app.rows() == 1 && app.get(7) && app.edits() == 1");
});

inProfile("a full quota fails the whole save, which succeeds once there is room", async (open, profile) => {
  const setQuota = async (page, quotaSize) => {
    const session = await profile.newCDPSession(page);
    await session.send("Storage.overrideQuotaForOrigin", { origin, quotaSize });
  };
  const tab = await open(NEVER, (page) => setQuota(page, 200_000));
  const noise = Array.from({ length: 20_000 }, () => Math.random().toString(36)).join("");
  await tab.app.put(0, 20, noise);
  await assert.rejects(tab.app.flushed(), /quota is used up/);
  assert.deepEqual(await stored(tab.page, "store_states"), []);

  await setQuota(tab.page, 1e9);
  await tab.app.flushed();
  const later = await open();
  assert.deepEqual([await later.app.rows(), await later.app.edits()], [20, 1]);
});

inProfile("without IndexedDB the app goes on in memory, and says so", async (open) => {
  const block = (page) => page.evaluate(() => Object.defineProperty(window, "indexedDB", { value: undefined }));
  const { app } = await open(NEVER, block);
  assert.match((await app.news()).join(), /cannot load the record `table` of the IndexedDB database "app"/);
  await app.put(1, 1, "a");
  await assert.rejects(app.flushed(), /cannot load/);
  assert.equal(await app.get(1), "a");
});

inProfile("a database that is deleted is not held open, and is made again", async (open) => {
  const tab = await open();
  await tab.page.evaluate(() => new Promise((resolve) => (indexedDB.deleteDatabase("app").onsuccess = resolve)));
  await tab.app.put(1, 1, "a");
  await tab.app.flushed();
  assert.equal(await (await open()).app.get(1), "a");
});

inProfile("format 2 opens", async (open) => {
  const fixture = new URL("../../store-tests/tests/storage/fixtures/format-2/indexed-db.json", import.meta.url);
  const fill = async (page) =>
    page.evaluate(async (stores) => {
      const request = indexedDB.open("app", 1);
      request.onupgradeneeded = () => {
        for (const [name, records] of Object.entries(stores)) {
          const store = request.result.createObjectStore(name);
          records.forEach(([key, value]) => store.put(value, key));
        }
      };
      await new Promise((resolve) => (request.onsuccess = resolve));
      request.result.close();
    }, JSON.parse(await readFile(fixture)));
  const { app } = await open(NEVER, fill);
  assert.deepEqual([await app.rows(), await app.get(10), await app.edits(), await app.news()], [3, "Zoë", 2, []]);
});
