// Starts and stops the three parties: the monitor's server, its page, and the Rust program.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const { APP, CHROMIUM, MONITOR_DIR } = process.env;
const PATIENCE = 60_000;
const here = (file) => fileURLToPath(new URL(file, import.meta.url));

async function stop(child) {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill();
  await once(child, 'exit');
}

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

// Resolves once this very process listens on loopback, so that nothing else is ever connected to.
export async function startServer(port) {
  const cli = join(MONITOR_DIR, 'node_modules/@redux-devtools/cli/bin/redux-devtools.js');
  const preloads = ['--require', here('loopback.cjs'), '--require', here('announce.cjs')];
  const child = spawn(process.execPath, [...preloads, cli, `--port=${port}`, '--logLevel=2'], {
    cwd: MONITOR_DIR,
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  });
  const signal = AbortSignal.timeout(PATIENCE);
  const [bound] = await Promise.race([once(child, 'message', { signal }), once(child, 'exit')]).catch(
    (error) => [error.message],
  );
  if (bound?.address !== '127.0.0.1' || bound.port !== port) {
    await stop(child);
    throw new Error(`the server does not listen on 127.0.0.1:${port}: ${JSON.stringify(bound)}`);
  }
  return { stop: () => stop(child) };
}

export function launchBrowser() {
  const { chromium } = createRequire(join(MONITOR_DIR, 'package.json'))('playwright-core');
  return chromium.launch({
    executablePath: CHROMIUM,
    chromiumSandbox: process.getuid() !== 0,
    args: ['--disable-gpu', '--disable-quic'],
  });
}

// The monitor starts disconnected, and is pointed at its server in its settings.
export async function openMonitor(browser, port, onFrame) {
  const page = await browser.newPage({ viewport: { width: 1000, height: 560 } });
  page.setDefaultTimeout(PATIENCE);
  page.on('websocket', (socket) => socket.on('framereceived', ({ payload }) => onFrame(payload)));
  await page.route((url) => url.host !== `127.0.0.1:${port}`, (route) => route.abort());
  await page.goto(`http://127.0.0.1:${port}/`);
  await page.getByText('Settings', { exact: true }).click();
  await page.getByText('use local (custom) server').click();
  await page.locator('#root_hostname').fill('127.0.0.1');
  await page.locator('#root_port').fill(String(port));
  await page.getByRole('button', { name: 'Connect', exact: true }).click();
  await page.getByText('Actions', { exact: true }).click();
  return page;
}

export function startApp(port) {
  const child = spawn(APP, [`ws://127.0.0.1:${port}`], { stdio: ['pipe', 'pipe', 'inherit'] });
  const output = createInterface({ input: child.stdout });
  let latest;
  output.on('line', (line) => (latest = line));
  return {
    type: (...lines) => child.stdin.write(lines.join('\n') + '\n'),
    // Waits until the last line that the program has printed of its store contains `text`.
    async shows(text) {
      const signal = AbortSignal.timeout(PATIENCE);
      while (!latest?.includes(text)) {
        await once(output, 'line', { signal }).catch(() => {
          throw new Error(`the store should show "${text}", and shows "${latest}"`);
        });
      }
    },
    stop: () => stop(child),
  };
}
