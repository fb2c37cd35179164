// The pairs of one variable or one target, sorted by their marks: ranked bars, and lists.

import { address, find } from "./data.js";
import { cited } from "./math.js";
import { badge, card, chip, counted, figure, h, link, set, some, titleOf } from "./parts.js";

/** @typedef {import("./data.js").Pair} Pair */

/** For each mark: the title on a variable's page, that on a target's, and a note. @type {[Mark, string, string, string][]} */
const LISTS = [
  ["+", "Also raised by", "Also raises", "The size is not on this page."],
  ["-", "Also lowered by", "Also lowers", "The size is not on this page."],
  ["*", "May be moved by", "May move", "A path leads there, and no direction is known."],
  [
    "x",
    "Inputs that cancel",
    "Cancels on",
    "A path leads there, but the effect is exactly zero near this solution.",
  ],
  [".", "Cannot be moved by", "Leaves alone", "No path leads there."],
  ["=", "Flat in", "Flat on", "The slope is 0 at the given values. It need not be so at others."],
  ["?", "Undetermined for", "Undetermined on", "The equations do not say."],
];

/** @param {Content} label @param {boolean} rises @param {number} size @param {number} largest */
function barOf(label, rises, size, largest) {
  const filled = h(rises ? "i.rises" : "i.falls");
  filled.style.width = `${50 * Math.abs(size / largest)}%`;
  return [
    badge(rises ? "+" : "-"),
    h("span.label", label),
    h("span.track", filled),
    h("span.figure", figure(size)),
  ];
}

/** The terms of a derivative, the largest first. @param {Target} target @param {Variable} variable */
export function channelCard(target, variable) {
  const channels = new Map(Object.entries(target.channels ?? {})).get(variable.name);
  if (!channels || channels.some(([, , size]) => size === null)) return null;
  const list = some(
    "div.channels",
    channels,
    ([label, through, size]) => {
      const [equation, source] = [find("e", label), find("i", through ?? "")];
      const way = source && !source.hidden ? ["through", link(source)] : "directly";
      const bar = h("div.bar", barOf(way, Number(size) > 0, Number(size), Number(channels[0][2])));
      return h("div", bar, equation && cited(equation, [source ?? target]));
    },
    4,
  );
  return card(
    counted(channels.length, "channel"),
    "The ways in which the input enters. They add up to the derivative.",
    list,
  );
}

/** @param {Pair[]} pairs @param {"elasticity" | "derivative"} measure @param {"target" | "variable"} side */
function bars(pairs, measure, side) {
  const sizeOf = (/** @type {Pair} */ pair) => Math.abs(pair[measure] ?? 0);
  pairs.sort((a, b) => sizeOf(b) - sizeOf(a));
  /** @param {Pair} pair */
  function bar(pair) {
    const entry = pair[side];
    const name = [h(`span.name.${entry.kind}`, entry.shown), h("small", entry.long_name)];
    const row = h("a.bar", barOf(name, pair.mark === "+", pair[measure] ?? 0, sizeOf(pairs[0])));
    return set(row, { href: address(pair.target, pair.variable), title: titleOf(entry) });
  }
  const notes = {
    elasticity: "Elasticity: the change in % for a lasting rise of 1%.",
    derivative: "Derivative: the change for a lasting rise of one unit. A value of 0 has no elasticity.",
  };
  const isFlipped = pairs.some((pair) => (pair[measure] ?? 0) > 0 !== (pair.mark === "+"));
  const note =
    notes[measure] + (isFlipped ? " For a value below 0, a rise of 1% means 1% further from 0." : "");
  return pairs.length > 0 && [h("p.note", note), some(`div.bars.${measure}`, pairs, bar, 12)];
}

/** The cards for what moves, and those for what does not. @param {Pair[]} pairs @param {"target" | "variable"} side what is listed */
export function effectCards(pairs, side) {
  const isSized = (/** @type {Pair} */ pair) => Boolean(pair.derivative);
  const sized = pairs.filter(isSized);
  const ranked =
    sized.length > 0 &&
    card(
      side === "target" ? "What raises and lowers it" : "What it raises and lowers",
      "",
      bars(
        sized.filter((pair) => pair.elasticity),
        "elasticity",
        side,
      ),
      bars(
        sized.filter((pair) => !pair.elasticity),
        "derivative",
        side,
      ),
    );
  const lists = LISTS.map(([mark, ofVariable, ofTarget, note]) => {
    const own = pairs.filter((pair) => pair.mark === mark && !isSized(pair));
    const words = (side === "target" ? ofVariable : ofTarget).replace(/^Also (.)/, (all, first) =>
      ranked ? all : first.toUpperCase(),
    );
    const title = [
      badge(mark),
      words,
      h("small", counted(own.length, side === "target" ? "input" : "variable")),
    ];
    const show = (/** @type {Pair} */ pair) => chip(pair[side], address(pair.target, pair.variable));
    return own.length > 0 && set(card(title, note, some("div.chips", own, show, 16)), { "data-mark": mark });
  });
  return h(
    "div.columns",
    [[ranked, ...lists.slice(0, 3)], lists.slice(3)].map((cards) => cards.some(Boolean) && h("div", cards)),
  );
}
