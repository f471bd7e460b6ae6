// Loads both pages of each trial, lets Turbo patch the old one, and prints the trials whose trees then differ.

const { withChromium } = require("./chromium");

// This runs in the browser.
async function mismatches() {
  const trials = await (await fetch("/trials")).json();
  const turbo = (await (await fetch("/turbo.js")).text()).replace(/^export \{.*$/m, "");
  // The frames inherit this, so their own scripts, styles and links do nothing.
  const policy = document.head.appendChild(document.createElement("meta"));
  Object.assign(policy, { httpEquiv: "content-security-policy", content: "default-src blob: 'unsafe-eval'" });

  const load = (html) =>
    new Promise((resolve) => {
      const frame = document.createElement("iframe");
      frame.src = URL.createObjectURL(new Blob([html], { type: "text/html; charset=utf-8" }));
      frame.onload = () => resolve(frame);
      document.body.append(frame);
    });

  // Ids and names in a page can hide the members of its forms and its document.
  const get = (type, name, node) => Object.getOwnPropertyDescriptor(type.prototype, name).get.call(node);

  function tree(parent, isLoose) {
    const nodes = [];
    for (const node of get(Node, "childNodes", parent)) {
      const type = get(Node, "nodeType", node);
      if (type === Node.TEXT_NODE) {
        nodes.push((typeof nodes.at(-1) === "string" ? nodes.pop() : "") + node.data);
      } else if (type !== Node.ELEMENT_NODE) {
        nodes.push([node.nodeName, node.nodeValue]);
      } else if (!node.isTurbos) {
        const [name, namespace, attributes, shadow] = ["localName", "namespaceURI", "attributes", "shadowRoot"].map((it) => get(Element, it, node));
        const children = tree(node, isLoose && !["pre", "listing", "textarea", "script"].includes(name));
        const hidden = [name === "template" && node.content, shadow].map((it) => it && tree(it, false));
        nodes.push([namespace, name, [...attributes].map((it) => [it.name, it.value]), children, hidden]);
      }
    }
    const loosened = (node, index) => {
      if (!isLoose || typeof node !== "string") return node;
      const text = node.replace(/[ \t\n\f\r]+/g, " ");
      return text.slice(index === 0 && text[0] === " " ? 1 : 0, index === nodes.length - 1 && text.at(-1) === " " ? -1 : undefined);
    };
    return nodes.map(loosened).filter((node) => node !== "");
  }

  async function differs(trial) {
    const frames = await Promise.all([load(trial.old), load(trial.new)]);
    const { contentWindow: view, contentDocument: page } = frames[0];
    view.eval(`(() => { "use strict"; ${turbo} })()`);
    page.head.firstChild.isTurbos = true; // the style of its progress bar
    view.Turbo.renderStreamMessage(trial.stream);
    for (let waits = 0; waits < 200 && page.querySelector("turbo-stream"); waits++) {
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    const [patched, loaded] = frames.map((frame) => JSON.stringify(tree(frame.contentDocument, trial.isLoose)));
    for (const frame of frames) frame.remove();
    return patched !== loaded;
  }

  const found = [];
  const work = async () => {
    for (let trial; (trial = trials.shift()); ) {
      if (await differs(trial)) found.push(trial);
    }
  };
  await Promise.all([work(), work(), work()]);
  return found;
}

withChromium(async (browser, port) => {
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${port}/`);
  console.log(JSON.stringify(await page.evaluate(mismatches)));
});
