// Reads a JSON list of scenarios from standard input, and writes each one's output, or null for an error.
"use strict";
const Handlebars = require("handlebars");
const Mustache = require("mustache");

// mustache.js also escapes `/`, `=` and the backtick, which is a documented difference.
const entities = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };
Mustache.escape = (value) => String(value).replace(/[&<>"']/g, (letter) => entities[letter]);

// These helpers pass a null context on as a sealed, empty object: another documented difference.
for (const name of ["if", "with", "each"]) {
  const helper = Handlebars.helpers[name];
  Handlebars.registerHelper(name, function (...operands) {
    return helper.apply(typeof this === "object" && Object.isSealed(this) ? undefined : this, operands);
  });
}

const engines = {
  handlebars: ({ templates, data }) => Handlebars.compile(templates.page)(data, { partials: templates }),
  mustache: ({ templates, data }) => Mustache.render(templates.page, data, templates),
};

const outputs = JSON.parse(require("fs").readFileSync(0, "utf8")).map((scenario) => {
  try {
    return engines[process.argv[2]](scenario).toWellFormed();
  } catch {
    return null;
  }
});
process.stdout.write(JSON.stringify(outputs));
