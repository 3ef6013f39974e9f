// Starts a built app and Chromium, and gives tests a user's view of a tab.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";

const built = process.env.CARGO_TARGET_DIR;

export async function serve(ui, program = "todo-server") {
  const server = spawn(`${built}/debug/${program}`, [`${built}/pages/${ui}`, "0"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  for await (const origin of createInterface(server.stdout)) {
    return { origin, stop: () => server.kill() && once(server, "exit") };
  }
  throw new Error(`the server of the ${ui} app did not start`);
}

export function launch() {
  return chromium.launch({
    executablePath: process.env.CHROMIUM,
    // Chromium's sandbox refuses to run as root.
    chromiumSandbox: process.getuid() !== 0,
    args: ["--disable-gpu", "--disable-quic"],
  });
}

export class Tab {
  static async open(profile, path = "/") {
    const tab = new Tab();
    tab.page = await profile.newPage();
    await tab.page.goto(path);
    await tab.page.getByRole("heading").waitFor();
    return tab;
  }

  async add(...titles) {
    const entry = this.page.getByPlaceholder("What needs doing?");
    for (const title of titles) {
      await entry.pressSequentially(title);
      await entry.press("Enter");
      await this.row(title).waitFor();
    }
  }

  row(title) {
    return this.page.locator(".todos li", { has: this.page.getByText(title, { exact: true }) });
  }

  toggle(title) {
    return this.row(title).getByRole("checkbox").click();
  }

  click(label) {
    return this.page.getByText(label, { exact: true }).click();
  }

  search(term) {
    return this.page.getByPlaceholder("Search for ideas").fill(term);
  }

  /** Waits until the elements that match have exactly these texts. */
  async shows(texts, selector = ".title") {
    const match = ([selector, texts]) =>
      JSON.stringify([...document.querySelectorAll(selector)].map((e) => e.textContent)) === texts;
    await this.page.waitForFunction(match, [selector, JSON.stringify(texts)]).catch(async (cause) => {
      const found = await this.page.locator(selector).allTextContents();
      throw new Error(`${selector} shows ${JSON.stringify(found)}, not ${JSON.stringify(texts)}`, { cause });
    });
  }
}
