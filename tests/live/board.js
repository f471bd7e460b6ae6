// Uses the example board from two tabs, and prints each step that has worked. The second connects through a relay.

const assert = require("node:assert/strict");
const net = require("node:net");
const { once } = require("node:events");
const { withChromium } = require("./chromium");

async function relayTo(port) {
  const sockets = new Set();
  let isCut = false;
  const server = net.createServer((near) => {
    if (isCut) return near.destroy();
    const far = net.connect(port, "127.0.0.1");
    for (const [from, to] of [[near, far], [far, near]]) {
      sockets.add(from.unref());
      from.on("error", () => to.destroy()).pipe(to);
    }
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const cutDuring = async (work) => {
    isCut = true;
    for (const socket of sockets) socket.destroy();
    await work();
    isCut = false;
  };
  return { port: server.address().port, cutDuring };
}

const shows = (tab, texts) =>
  tab.waitForFunction((expected) => JSON.stringify([...document.querySelectorAll("li input")].map((it) => it.defaultValue)) === expected, JSON.stringify(texts), { polling: 20 });

withChromium(async (browser, port) => {
  const relay = await relayTo(port);
  const [first, second] = [await browser.newPage(), await browser.newPage()];
  await first.goto(`http://127.0.0.1:${port}/`);
  await second.goto(`http://127.0.0.1:${relay.port}/`);
  let loads = 0;
  second.on("request", (request) => (loads += new URL(request.url()).pathname === "/"));
  const bothShow = async (step, texts) => {
    await Promise.all([shows(first, texts), shows(second, texts)]);
    assert.equal(await second.textContent("#count"), `${texts.length} to do`);
    console.log(step);
  };
  const enter = async (field, text) => {
    await first.fill(field, text);
    await first.press(field, "Enter");
  };
  const [oars, net, tide] = ["Oil the oars", "Mend the landing net", "Check the tide table"];

  await second.click("#text-2");
  await second.keyboard.press("End");
  await second.keyboard.type(" to");
  await enter("#add input", "Bail");
  await bothShow("added", [oars, net, tide, "Bail"]);
  assert.equal(await first.inputValue("#add input"), "");

  await enter("#text-1", "Varnish");
  await bothShow("edited, and typing goes on", ["Varnish", net, tide, "Bail"]);
  await second.keyboard.type("d");

  await first.click("#item-4 [aria-label='Move up']");
  await bothShow("moved", ["Varnish", net, "Bail", tide]);
  await first.click("#item-1 [aria-label='Remove']");
  await bothShow("removed", [net, "Bail", tide]);

  const hostile = `"></template></turbo-stream><script>document.body.remove()</script>`;
  await enter("#text-3", hostile);
  await bothShow("escaped", [net, "Bail", hostile]);

  await relay.cutDuring(async () => {
    await enter("#text-3", tide);
    await shows(first, [net, "Bail", tide]);
    await first.click("#item-4 [aria-label='Remove']");
    await shows(first, [net, tide]);
    await shows(second, [net, "Bail", hostile]);
  });
  await bothShow("patched after a cut", [net, tide]);
  await second.keyboard.type("ay");
  assert.deepEqual(await second.evaluate(() => [document.activeElement.id, document.activeElement.value]), ["text-2", `${net} today`]);
  assert.equal(loads, 0);

  // Asking for the page renders it at once, so each of these is a patch, and the server keeps too few of them.
  await relay.cutDuring(async () => {
    for (let round = 400; round >= 0; round--) {
      await first.request.post(`${first.url()}items/3`, { form: { text: `Round ${round}` } });
      await first.request.get(first.url());
    }
  });
  await bothShow("refreshed after a long cut", [net, "Round 0"]);
  assert.equal(loads, 1);

  await enter("#add input", "Row");
  await shows(second, [net, "Round 0", "Row"]);
  await second.evaluate(() => new Promise((resolve) => {
    document.addEventListener("turbo:load", resolve, { once: true });
    window.Turbo.visit("/?elsewhere");
  }));
  await enter("#add input", "Moor");
  await second.goBack();
  await bothShow("right after going back", [net, "Round 0", "Row", "Moor"]);
});
