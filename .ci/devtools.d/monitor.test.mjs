// Presses the real monitor's buttons, and checks what the Rust program prints of its store.
// The tests are the steps of one session.
import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { after, before, test } from 'node:test';

import { freePort, launchBrowser, openMonitor, startApp, startServer } from './rig.mjs';

const CARD = 'card-4242';
let port, server, browser, page, app, exported;
let wire = '';

const ROWS = '[data-testid=actionListRows] [data-id]';
const row = (index) => page.locator(ROWS).nth(index);
const button = (name) => page.getByRole('button', { name, exact: true });

async function lists(...names) {
  const expected = ['@@INIT', ...names];
  const shown = (rows) => [...document.querySelectorAll(rows)].map((it) => it.firstChild.textContent);
  const matches = `JSON.stringify((${shown})(${JSON.stringify(ROWS)})) === ${JSON.stringify(JSON.stringify(expected))}`;
  await page.waitForFunction(matches).catch(() => {});
  assert.deepEqual(await page.evaluate(shown, ROWS), expected);
}

async function pressInRow(index, name) {
  await row(index).hover();
  await row(index).getByText(name, { exact: true }).click();
}

before(async () => {
  port = await freePort();
  server = await startServer(port);
  app = startApp(port);
  browser = await launchBrowser();
});

after(async () => {
  await app?.stop();
  await browser?.close();
  await server?.stop();
});

const ADD = '[Cart] AddItem';
const PAY = '[Cart] Pay';
const SHOPPING = ['[Store] Started', ADD, ADD, PAY, `${PAY} (failed)`, PAY, `${PAY} (update)`, ADD, ADD];

test('a monitor that opens late lists what has happened, and follows', async () => {
  app.type('add tea', 'add milk');
  await app.shows('[tea, milk]');
  page = await openMonitor(browser, port, (frame) => (wire += frame));
  await lists(...SHOPPING.slice(0, 3));
  app.type('pay 0');
  await lists(...SHOPPING.slice(0, 5));
  app.type(`pay ${CARD}`);
  await app.shows('orders: 1');
  app.type('add honey', 'add bread');
  await lists(...SHOPPING);
});

test('a row has its payload and its diff', async () => {
  await row(3).getByText(ADD).click();
  for (const tab of ['Action', 'Diff']) {
    await page.getByText(tab, { exact: true }).click();
    await page.getByText(/milk/).first().waitFor();
  }
});

test('Jump takes the store back, and leaves the secret alone', async () => {
  await pressInRow(3, 'Jump');
  await app.shows('cart: [tea, milk], orders: 0, card ends in: 2');
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT, animations: 'disabled' });
});

test('the slider moves the store both ways', async () => {
  for (const [index, expected] of [[0, 'cart: [], orders: 0'], [8, '[honey]'], [9, '[honey, bread]']]) {
    await page.locator('input[type=range]').fill(String(index));
    await app.shows(expected);
  }
  await lists(...SHOPPING);
});

test('Export saves the history without the secret', async () => {
  const [download] = await Promise.all([page.waitForEvent('download'), button('Export to a file').click()]);
  exported = await readFile(await download.path());
  assert.match(exported.toString(), /"card":"\*\*\*"/);
  assert.ok(!exported.includes(CARD));
});

test('Skip is refused, and other unsupported buttons are absent or disabled', async () => {
  await pressInRow(2, 'Skip');
  await page.getByText('actions cannot be skipped').waitFor();
  assert.ok(await page.getByText('Sweep', { exact: true }).isDisabled());
  assert.equal(await page.getByLabel(/lock changes|persist|sync/i).count(), 0);
});

test('Commit makes the state that Revert returns to', async () => {
  await page.getByText('Commit', { exact: true }).click();
  await lists();
  app.type('add jam');
  await lists(ADD);
  await app.shows('[honey, bread, jam]');
  await page.getByText('Revert', { exact: true }).click();
  await app.shows('[honey, bread]');
  await lists();
});

test('Reset returns to the start', async () => {
  await page.getByText('Reset', { exact: true }).click();
  await app.shows('cart: [], orders: 0, card ends in: 2');
});

test('Pause leaves actions out', async () => {
  await button('Pause recording').click();
  await button('Start recording').waitFor();
  app.type('add salt');
  await app.shows('[salt]');
  await button('Start recording').click();
  await lists('[DevTools] Resume');
});

test('a typed action is dispatched', async () => {
  await button('Show dispatcher').click();
  await page.locator('.CodeMirror').click();
  await page.keyboard.press('ControlOrMeta+A');
  await page.keyboard.insertText(`{ type: '${ADD}', item: 'rice' }`);
  await button('Dispatch').click();
  await app.shows('[salt, rice]');
  await lists('[DevTools] Resume', ADD);
  await button('Hide dispatcher').click();
});

test('Import brings the history back, and the app goes on from a jump into it', async () => {
  const file = { name: 'state.json', mimeType: 'application/json', buffer: exported };
  await page.locator('input[type=file]').setInputFiles(file);
  await app.shows('cart: [honey, bread], orders: 1, card ends in: 2');
  await lists(...SHOPPING);
  await pressInRow(2, 'Jump');
  await app.shows('[tea]');
  app.type('add lemon');
  await lists(...SHOPPING, '[DevTools] Jump', ADD);
  assert.equal(await page.locator('input[type=range]').inputValue(), '11');
});

test('the app outlives the server, and a new one gets the history', async () => {
  await page.close();
  await server.stop();
  app.type('add figs');
  await app.shows('[tea, lemon, figs]');
  server = await startServer(port);
  page = await openMonitor(browser, port, (frame) => (wire += frame));
  await lists(...SHOPPING, '[DevTools] Jump', ADD, ADD);
  await pressInRow(8, 'Jump');
  await app.shows('[honey]');
});

test('the secret never reached the monitor', () => {
  assert.ok(wire.includes('honey') && !wire.includes(CARD));
});
