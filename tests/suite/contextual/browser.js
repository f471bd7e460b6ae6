// Loads each of `trials` into a frame, and leaves the faults in the document as JSON. The page's policy loads nothing.
/* global trials */
/* eslint no-unused-vars: ["error", { "varsIgnorePattern": "^(got|css)$" }] -- the trials use these */
var got, hasRun, failure;
const frames = [0, 1].map(() => document.body.appendChild(document.createElement('iframe')));
const parse = html => new DOMParser().parseFromString(html, 'text/html');
const css = text => text.slice(1, -1).replace(/\\(?:([0-9a-f]{1,6}) ?|(.))/gs,
  (_, code, letter) => letter ?? String.fromCodePoint(parseInt(code, 16)));

// A page that could navigate or embed is only parsed.
function load(html, frame) {
  if (html.includes('inert--')) return parse(html);
  const page = frame.contentDocument;
  page.open();
  Object.assign(frame.contentWindow, {
    take: value => { got = value; },
    ran: () => { hasRun = true; },
    onerror: message => { failure = message; return true; },
  });
  page.write('<!doctype html>' + html);
  page.close();
  return page;
}

function runsCode(url) {
  const parsed = URL.parse(url, 'https://base.invalid/');
  return /^(javascript:|vbscript:|data:(?!image\/png))/.test(parsed?.href ?? '');
}

function urls({ localName, ownerElement, value }) {
  if (localName == 'content' && ownerElement.httpEquiv) return [value.replace(/^[\d.\s]*[;,]?\s*(url\s*=\s*)?['"]?/i, '')];
  if (localName == 'to') return value.split(';');
  return ['href', 'src', 'action', 'formaction', 'data'].includes(localName) ? [value] : [];
}

// The nodes but for text. Names that a value may choose are left out, unless they are ones that matter.
function shape(node, hasOwnNames) {
  const name = (text, matters) => hasOwnNames && !matters.test(text) ? '' : text;
  const attributes = [...node.attributes ?? []].map(it => name(it.name, /^(href|on.*)$/) + (urls(it).some(runsCode) ? '!' : ''));
  const children = [...node.childNodes].filter(it => it.nodeType != Node.TEXT_NODE);
  return `${name(node.localName ?? '#', /^(script|iframe)$/)}[${attributes}](${children.map(it => shape(it, hasOwnNames))})`;
}

function observe(html, { read, kept, hasOwnNames }) {
  got = failure = undefined;
  hasRun = false;
  const page = load(html, frames[0]), t = page.getElementById('t');
  const inner = t?.srcdoc && load(t.srcdoc, frames[1]);
  const run = code => {
    try { return new Function('t', 'inner', `return ${code || 0}`)(t, inner); } catch (error) { return `${error}`; }
  };
  const tree = shape(page, hasOwnNames) + (inner ? shape(inner) : '') + run(kept);
  const value = run(read);
  page.querySelectorAll('[onclick]').forEach(it => it.dispatchEvent(new Event('click')));
  return { tree, value, hasRun, failure };
}

const faults = [];
for (const trial of trials) {
  const usual = observe(trial.usual, trial);
  for (const { html, expected, mayVanish } of trial.pages) {
    const seen = observe(html, trial);
    const fault = seen.hasRun ? 'runs'
      : seen.failure ? `breaks the script (${seen.failure})`
      : seen.tree != usual.tree && !mayVanish ? 'changes the tree'
      : expected != null && seen.value !== expected ? `reads back as ${JSON.stringify(seen.value)}`
      : null;
    if (fault) faults.push([trial.source, `${fault}: ${html}`]);
  }
}
document.body.textContent = `FAULTS:${encodeURIComponent(JSON.stringify(faults))}:END`;
