// The list of names with its search, and the view that belongs to each address.

import { entries, find, report } from "./data.js";
import { overview } from "./overview.js";
import { chip, counted, h, prose, set, some } from "./parts.js";
import { localView, pairView, targetView, variableView } from "./views.js";

const [main, names, nav] = ["main", "#names", "nav"].map(
  (query) => /** @type {HTMLElement} */ (document.querySelector(query)),
);
const search = /** @type {HTMLInputElement} */ (document.querySelector("#search"));

/** The entries that hold every word: exact names first, then names that begin so. @param {string} query */
function matches(query) {
  const lower = query.toLowerCase();
  const words = lower.split(/\s+/);
  /** @type {Entry[][]} */
  const ranks = [[], [], [], [], []];
  for (const entry of entries) {
    if (entry.hidden) continue;
    const name = entry.shown.toLowerCase();
    const text = `${entry.name} ${name} ${entry.long_name ?? ""}`.toLowerCase();
    const tests = [
      entry.name === query,
      name === lower,
      name.startsWith(lower),
      words.every((word) => text.includes(word)),
    ];
    ranks[tests.indexOf(true)]?.push(entry);
  }
  return ranks.flat();
}

function listNames() {
  const query = search.value.trim();
  const found = matches(query);
  const kinds = query
    ? [...new Set(found.map((entry) => entry.kind))]
    : /** @type {const} */ (["v", "i", "e"]);
  const groups = kinds.map((kind) => {
    const own = found.filter((entry) => entry.kind === kind);
    const title = counted(own.length, { v: "variable", i: "input", e: "equation", l: "local" }[kind]);
    // Tab passes over the list, and the arrow keys go through it.
    const list = some("div", own, (entry) => set(chip(entry), { tabindex: -1 }), query ? 40 : 14);
    return own.length > 0 && [h("h2", title), list];
  });
  names.replaceChildren(h("div", groups, !found.length && h("p.note", "No name matches.")));
  names.scrollTop = 0;
}

/** It keeps its zoom while other views are shown. @type {Content} */
let keptOverview;

function view() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const [variable, input, equation, local] = [..."viel"].map((kind) => find(kind, asked.get(kind) ?? ""));
  const target = /** @type {Input | Equation | undefined} */ (input ?? equation);
  const missing = [..."viel"].find((kind) => asked.has(kind) && !find(kind, asked.get(kind) ?? ""));
  if (missing) {
    return h(
      "header",
      h("h1", "Not in this model"),
      h("p.reason", h("code", asked.get(missing)), " is not among its names. Try the search."),
    );
  }
  if (local) return localView(local);
  if (!variable && target) return targetView(target);
  if (!variable) {
    keptOverview ??= overview();
    return keptOverview;
  }
  return target
    ? pairView(target, /** @type {Variable} */ (variable))
    : variableView(/** @type {Variable} */ (variable));
}

function show() {
  const remarks = report.warnings.length + report.findings.length;
  const basis = /[viel]=/.test(location.hash) && [
    report.basis.slice(-2).map((line) => h("p", prose(line))),
    remarks > 0 &&
      set(h("a", `The overview has ${counted(remarks, "remark")} on this model.`), { href: "#overview" }),
  ];
  main.replaceChildren(
    h("article", view(), h("footer", basis, h("p", `Written by causalorder ${report.version}.`))),
  );
  const title =
    main.querySelector("h1 .name") && [...main.querySelectorAll("h1 .name")].map((name) => name.textContent);
  document.title = title ? `${title.join(" → ")} · ${report.model}` : report.model;
  for (const each of names.querySelectorAll("a"))
    each.ariaCurrent = each.hash === location.hash ? "page" : null;
}

addEventListener("hashchange", () => {
  show();
  main.focus({ preventScroll: true });
  scrollTo(0, history.state?.scrolled ?? 0);
});
// In a notebook's frame, the browser would take an address as one of the notebook.
addEventListener("click", (event) => {
  const href = /** @type {Element} */ (event.target).closest("a")?.getAttribute("href");
  if (!href || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  history.replaceState({ scrolled: scrollY }, "");
  location.hash = href;
  main.focus({ preventScroll: true });
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === search) return;
  event.preventDefault();
  search.select();
  search.focus();
});
nav.addEventListener("keydown", (event) => {
  const stops = /** @type {HTMLElement[]} */ ([search, ...names.querySelectorAll("a, button")]);
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) {
    event.preventDefault();
    stops[stops.indexOf(/** @type {HTMLElement} */ (event.target)) + step]?.focus();
  } else if (event.key === "Enter" && event.target === search) stops[1]?.click();
  else if (event.key === "Escape") main.focus({ preventScroll: true });
});
// On a phone the list is open while the search has the focus, which a tap on it must not take away.
names.addEventListener("mousedown", (event) => event.preventDefault());
search.addEventListener("input", listNames);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  keptOverview = undefined;
  show();
});
history.scrollRestoration = "manual";
listNames();
show();
