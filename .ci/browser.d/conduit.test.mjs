// Drives Conduit, and counts the requests that its queries make.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { Tab, launch, serve } from "./app.mjs";

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

class Visit extends Tab {
  requests = [];
  complaints = [];

  async goto(path) {
    await this.page.goto(path);
    await this.page.locator("body[data-hydrated]").waitFor();
  }

  /** The API calls since the last look. What hydration or a click causes has begun within a frame. */
  async takeRequests() {
    await this.page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
    await this.page.locator(".progress:not(.busy)").waitFor({ state: "attached" });
    return this.requests.splice(0).sort();
  }

  async signIn(name) {
    await this.goto("/sign-in");
    await this.page.getByLabel("Name").fill(name);
    await this.page.getByRole("button", { name: "Sign in" }).click();
    await this.page.locator("article").first().waitFor();
    await this.takeRequests();
  }

  count(cards) {
    return this.page.waitForFunction((cards) => document.querySelectorAll("article").length === cards, cards);
  }

  outage(seconds) {
    return this.page.request.post("/api/outage", { data: `${seconds}`, headers: { "content-type": "application/json" } });
  }
}

/** Each scenario has a server of its own, and must leave the console clean. */
function scenario(name, steps) {
  test(name, async () => {
    const server = await serve("conduit", "conduit-server");
    const profile = await browser.newContext({ baseURL: server.origin, viewport: { width: 1000, height: 700 } });
    profile.setDefaultTimeout(20_000);
    try {
      const visit = new Visit();
      visit.page = await profile.newPage();
      visit.page.on("request", (request) => {
        const [, call] = request.url().split("/api/");
        if (call) visit.requests.push(`${request.method()} ${call}`);
      });
      visit.page.on("pageerror", (error) => visit.complaints.push(error.message));
      visit.page.on("console", (message) => {
        const isOurs = !message.text().startsWith("Failed to load resource");
        if (isOurs && ["error", "warning"].includes(message.type())) visit.complaints.push(message.text());
      });
      await steps(visit, profile);
      assert.deepEqual(visit.complaints, []);
    } finally {
      await profile.close();
      await server.stop();
    }
  });
}

const NEWEST = "The planets this winter";

scenario("the server renders the data, and hydration fetches nothing", async (visit) => {
  assert.match(await (await visit.page.request.get("/")).text(), new RegExp(`<h2><a[^>]*>${NEWEST}`));
  for (const path of ["/", "/tag/sky", "/article/3", "/article/999"]) {
    await visit.goto(path);
    assert.deepEqual(await visit.takeRequests(), [], path);
  }
});

scenario("many observers make one request, and going back to a fresh page none", async (visit) => {
  await visit.goto("/");
  await visit.page.locator("aside").getByText("garden").click();
  await visit.shows(["On garden"], "h1");
  await visit.count(6);
  assert.deepEqual(await visit.takeRequests(), ["GET articles?tag=garden"]);
  await visit.click("Sowing by the handful");
  await visit.page.getByText("I tried this").waitFor();
  assert.equal((await visit.takeRequests()).length, 2);
  await visit.page.goBack();
  await visit.shows(["On garden"], "h1");
  await visit.page.goBack();
  await visit.count(6);
  assert.deepEqual(await visit.takeRequests(), []);
});

scenario("scrolling loads every article once, also after one has been published", async (visit) => {
  await visit.signIn("mole");
  for (const cards of [12, 18, 20]) {
    await visit.page.evaluate(() => scrollTo(0, document.body.scrollHeight));
    await visit.count(cards);
  }
  assert.equal((await visit.takeRequests()).length, 3);
  await visit.click("Write");
  await visit.click("Publish");
  await visit.shows(["Give it a title.", "Write a line or two."], ".error");
  await visit.page.getByLabel("Title").fill("Digging");
  await visit.page.getByLabel("Text").fill("Mostly downwards.");
  await visit.click("Publish");
  await visit.shows(["Digging"], "h1");
  assert.deepEqual(await visit.takeRequests(), ["GET articles/21/comments", "POST articles"]);
  await visit.click("Conduit");
  await visit.count(21);
  assert.equal(new Set(await visit.page.locator("article h2").allTextContents()).size, 21);
});

scenario("a like shows at once, and a refused one goes back", async (visit) => {
  await visit.signIn("wren");
  // The answers are held back, so what shows meanwhile is the page's own doing.
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await visit.page.route("**/like", (route) => released.then(() => route.continue()));
  const firstTwo = "article:nth-of-type(-n+2) .like";
  await visit.shows(["♥ 1", "♥ 0"], firstTwo);
  for (const place of [0, 1]) await visit.page.locator(".like").nth(place).click();
  await visit.shows(["♥ 2", "♥ 1"], firstTwo);
  release();
  await visit.shows(["♥ 1", "♥ 1"], firstTwo);
  assert.deepEqual(await visit.takeRequests(), ["POST articles/19/like", "POST articles/20/like"]);
});

scenario("a user's text stays text, and their likes go when they sign out", async (visit) => {
  const hostile = `</script><script>document.title = "run"</script><!-- <img src=x onerror="document.title='run'"> \u2028\\`;
  await visit.signIn("<b>mole</b>");
  await visit.goto("/article/1");
  await visit.page.getByLabel("Your comment").fill(hostile);
  const saved = ["comments", "like"].map((path) => visit.page.waitForResponse(`**/${path}`));
  await visit.click("Send");
  await visit.page.locator(".like").click();
  await Promise.all(saved);
  await visit.goto("/article/1");
  await visit.shows(["otter", "I tried this, and it works.", "<b>mole</b>", hostile], ".comment p");
  await visit.shows(["♥ 1"], ".like[aria-pressed=true]");
  assert.equal(await visit.page.title(), "Conduit");

  await visit.click("Sign out");
  await visit.count(6);
  await visit.goto("/article/1");
  await visit.shows(["♥ 1"], ".like[aria-pressed=false]");
});

scenario("each request has its own user, and the editor is only for one", async (visit, profile) => {
  await visit.signIn("mole");
  await visit.goto("/editor");
  await visit.shows(["A new article"], "h1");
  assert.equal(new URL(visit.page.url()).pathname, "/editor");
  await profile.clearCookies();
  await visit.goto("/editor");
  await visit.shows(["Sign in"], "h1");
});

scenario("a page from an outage hydrates, and recovers", async (visit) => {
  await visit.outage(600);
  assert.match(await (await visit.page.request.get("/")).text(), /This could not be loaded/);
  await visit.goto("/");
  await visit.takeRequests();
  await visit.outage(0);
  await visit.page.evaluate(() => dispatchEvent(new Event("online")));
  await visit.count(6);
  await visit.shows([], ".error");
});

scenario("data stays through a failed refresh, and a hidden page does not poll", async (visit) => {
  await visit.goto("/");
  await visit.outage(600);
  await visit.page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
  await visit.page.getByText("Try again").waitFor();
  await visit.count(6);
  await visit.outage(0);

  await visit.page.clock.install();
  await visit.goto("/article/1");
  const show = (state) =>
    visit.page.evaluate((value) => {
      Object.defineProperty(document, "visibilityState", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }, state);
  await visit.takeRequests();
  await show("hidden");
  await visit.page.clock.runFor(120_000);
  assert.deepEqual(await visit.takeRequests(), []);
  await show("visible");
  assert.deepEqual(await visit.takeRequests(), ["GET articles/1/comments"]);
});
