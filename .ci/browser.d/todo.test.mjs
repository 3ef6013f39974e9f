// Drives the three web UIs of the todo app through the same steps.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { Tab, launch, serve } from "./app.mjs";

const scenarios = {
  async "todos are there after a reload"(tab) {
    await tab.add("milk", "eggs");
    await tab.toggle("milk");
    await tab.page.reload();
    await tab.shows(["milk", "eggs"]);
    await tab.shows(["milk"], ":checked + .title");
  },

  async "editing, removing and undoing"(tab) {
    await tab.add("milk");
    for (const [title, key] of [["a typo", "Escape"], ["oat milk", "Enter"]]) {
      await tab.row("milk").getByText("milk").dblclick();
      await tab.page.locator(".editor:focus").fill(title);
      await tab.page.keyboard.press(key);
    }
    await tab.row("oat milk").getByText("Edit").click();
    await tab.page.locator(".editor:focus").fill("soy milk");
    await tab.page.getByRole("heading").click();
    await tab.row("soy milk").getByText("Remove").click();
    await tab.shows([]);
    for (const [button, title] of [["Undo", "soy milk"], ["Undo", "oat milk"], ["Undo", "milk"], ["Redo", "oat milk"]]) {
      await tab.click(button);
      await tab.shows([title]);
    }
  },

  async "the address filters, with back, forward and a deep link"(tab) {
    await tab.add("milk", "eggs");
    await tab.toggle("milk");
    await tab.click("Active");
    await tab.shows(["eggs"]);
    await tab.click("Completed");
    await tab.shows(["milk"]);
    await tab.page.goBack();
    await tab.shows(["eggs"]);
    assert.equal(new URL(tab.page.url()).pathname, "/active");
    await tab.page.goForward();
    await tab.shows(["Completed"], "[aria-current=page]");

    await tab.page.goto("/active");
    await tab.shows(["eggs"]);
    await tab.shows(["Active"], "[aria-current=page]");
  },

  async "two tabs follow each other"(first, profile) {
    await first.add("milk");
    const second = await Tab.open(profile);
    await second.shows(["milk"]);
    await second.add("eggs");
    await first.shows(["milk", "eggs"]);
    await first.toggle("eggs");
    await second.shows(["eggs"], ":checked + .title");
    await second.click("Clear completed");
    await first.shows(["milk"]);
  },

  async "a slow old search loses to a new one"(tab) {
    const held = new Promise((hold) => tab.page.route(/\/api\/ideas\?q=b$/, hold));
    await tab.search("b");
    const old = await held;
    await tab.shows(["Searching…"], "[role=status]");

    const aborted = tab.page.waitForEvent("requestfailed");
    await tab.search("bread");
    await tab.shows(["Bake sourdough bread"], ".ideas li");
    assert.equal(await aborted, old.request());
    await old.fulfill({ json: ["Too late"] });

    await tab.click("Bake sourdough bread");
    await tab.shows(["Bake sourdough bread"]);
    await tab.shows(["Bake sourdough bread"], ".ideas li");
  },

  async "markup in a title stays text"(tab) {
    const title = `<img src=x onerror="document.title='run'">`;
    await tab.add(title);
    for (const reload of [false, true]) {
      if (reload) await tab.page.reload();
      await tab.shows([title]);
      assert.equal(await tab.page.locator("img").count(), 0);
      assert.equal(await tab.page.title(), "Todos");
    }
  },

  async "toggling one of 1,000 rows renders one row"(tab) {
    const titles = Array.from({ length: 1000 }, (_, n) => `todo ${n}`);
    await tab.page.getByPlaceholder("What needs doing?").evaluate((entry, titles) => {
      for (const title of titles) {
        entry.value = title;
        entry.dispatchEvent(new InputEvent("input", { bubbles: true }));
        entry.form.requestSubmit();
      }
    }, titles);
    await tab.shows(titles);

    // Every render of a row takes the next number from one counter.
    const stamps = () => tab.page.locator(".todos li").evaluateAll((rows) => rows.map((row) => +row.dataset.render));
    const old = await stamps();
    await tab.toggle("todo 500");
    await tab.shows(["999 left"], "footer span");
    assert.deepEqual(await stamps(), old.with(500, Math.max(...old) + 1));
  },
};

for (const ui of ["leptos", "dioxus", "yew"]) {
  describe(ui, () => {
    let server, browser;
    before(async () => {
      server = await serve(ui);
      browser = await launch();
    });
    after(() => Promise.all([browser?.close(), server?.stop()]));

    for (const [name, scenario] of Object.entries(scenarios)) {
      test(name, { timeout: 180_000 }, async (t) => {
        const profile = await browser.newContext({ baseURL: server.origin });
        t.after(() => profile.close());
        const errors = [];
        profile.on("weberror", (event) => errors.push(event.error().message));
        profile.on("console", (message) => message.type() === "error" && errors.push(message.text()));
        try {
          await scenario(await Tab.open(profile), profile);
        } finally {
          errors.forEach((error) => t.diagnostic(error));
        }
        assert.deepEqual(errors, []);
      });
    }
  });
}
