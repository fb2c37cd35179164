// The views of a variable, of an input or an equation, and of a pair.

import {
  address,
  backwards,
  chainOf,
  clusters,
  entries,
  equationsAmong,
  equationsBehind,
  inputs,
  pairOf,
  report,
  rowOf,
  variables,
  walk,
} from "./data.js";
import { channelCard, effectCards } from "./effects.js";
import { cited, typeset } from "./math.js";
import { shapeOf } from "./overview.js";
import { badge, card, chip, command, counted, figure, h, link, place, prose, set, some } from "./parts.js";

const DRAWN = 9; // Neighbours on one side.
const UNJUDGED =
  "This page has no room for these verdicts, or was not asked for them. The command gives them.";
const LOOPED = "The variables of a loop are solved together, so a step may leave an equation by any of them.";
const ROW = 34; // Their height, as in page.css.

/** @param {string} kind @param {Entry} entry @param {Content[]} facts */
const heading = (kind, entry, ...facts) =>
  h(
    "header",
    h("p.kind", kind),
    h("h1", h(`span.name.${entry.kind}`, entry.shown), entry.long_name && h("span.long", entry.long_name)),
    h(
      "p.facts",
      [...facts, entry.shown !== entry.name && h("code", entry.name)].map((fact) => fact && h("span", fact)),
    ),
  );

/** @param {number | undefined} value */
const valueFact = (value) => value !== undefined && ["value ", h("b", figure(value, 6))];

/** @param {number} id */
function clusterFact(id) {
  const shape = shapeOf(clusters[id - 1]);
  return [
    "cluster ",
    h("b", String(id)),
    ` of ${clusters.length.toLocaleString("en")}${shape && `, ${shape}`}`,
  ];
}

/** @param {string} title @param {Target[]} listed @param {Entry[]} marked */
const equationCard = (title, listed, marked, first = 5, note = "") =>
  listed.length > 0 &&
  card(
    title,
    note,
    some("div.equations", listed, (each) => cited(each, marked), first),
  );

/** The names one equation or one definition away. @param {number[][]} graph @param {Entry} entry */
function beside(graph, entry) {
  const near = graph[entry.number].flatMap((node) => (entries[node].kind === "e" ? graph[node] : [node]));
  return [...new Set(near)]
    .sort((a, b) => a - b)
    .map((node) => entries[node])
    .filter((each) => each !== entry && !each.hidden);
}

/** Arrows between a column of neighbours and the middle. @param {number} count @param {boolean} isInward */
function arrows(count, isInward) {
  const made = (/** @type {string} */ tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const height = Math.max(count, 1) * ROW;
  const picture = set(made("svg"), {
    viewBox: `0 0 100 ${height}`,
    height,
    preserveAspectRatio: "none",
    "aria-hidden": "true",
  });
  for (let n = 0; n < count; n++) {
    const [from, to] = isInward ? [(n + 0.5) * ROW, height / 2] : [height / 2, (n + 0.5) * ROW];
    picture.append(set(made("path"), { d: `M0 ${from}C55 ${from} 45 ${to} 100 ${to}` }));
  }
  return picture;
}

/** @param {Variable} variable */
function neighbours(variable) {
  const [before, after] = [beside(backwards[0], variable), beside(report.paths[0], variable)];
  const isAfter = new Set(after);
  const mates = new Set(before.filter((entry) => isAfter.has(entry)));
  const [sources, users] = [before, after].map((side) => side.filter((entry) => !mates.has(entry)));
  const rest = [...sources.slice(DRAWN), ...users.slice(DRAWN)];
  const column = (/** @type {string} */ tag, /** @type {Entry[]} */ side) =>
    h(
      tag,
      side.slice(0, DRAWN).map((entry) => chip(entry)),
    );
  const drawing = h(
    "div.neighbours",
    column("div.sources", sources),
    arrows(Math.min(sources.length, DRAWN), true),
    h(
      sources.length ? "div.middle.reached" : "div.middle",
      h("b.name.v", variable.shown),
      mates.size > 0 && [
        h("small", "solved together with"),
        some("div.names", [...mates], (mate) => link(mate), 8),
      ],
    ),
    arrows(Math.min(users.length, DRAWN), false),
    column("div.users", users),
  );
  const note = "The names that share an equation with it, in the direction of the causal order.";
  return card(
    "Neighbours",
    note,
    drawing,
    rest.length > 0 && some("div.chips", rest, (entry) => chip(entry), 0),
  );
}

/** For pairs past the page's limit. @param {string} title @param {[Target, Variable][]} linked @param {0 | 1} side @param {Content} line */
const unjudged = (title, linked, side, line) =>
  card(
    title,
    UNJUDGED,
    line,
    some("div.chips", linked, (pair) => chip(pair[side], address(...pair)), 24),
  );

/** @param {Variable} variable */
export function variableView(variable) {
  const { number, name, undetermined } = variable;
  /** @type {Target[]} */
  const own = backwards[0][number].map((node) => entries[node]).filter((entry) => entry.kind === "e");
  const later = report.paths[0][number].map((node) => entries[node]).filter((each) => !own.includes(each));
  own.sort((a, b) => (a.text?.length ?? 0) - (b.text?.length ?? 0));
  const judged = inputs.filter((input) => input.verdicts);
  const behind = judged.length < inputs.length && walk(backwards[0], number);
  const linked = behind ? inputs.filter((input) => !input.verdicts && behind.has(input.number)) : [];
  return [
    heading("variable", variable, valueFact(variable.value), clusterFact(variable.cluster)),
    variable.withdrawn &&
      undetermined &&
      h("p.banner.undetermined", badge("?"), h("span", prose(undetermined.reason))),
    equationCard(own.length > 1 ? "Its equations" : "Solved from", own, [variable], 2),
    effectCards(
      judged.map((input) => pairOf(input, variable)),
      "target",
    ),
    behind &&
      unjudged(
        `Paths from ${counted(linked.length, "more input")}`,
        linked.map((input) => [input, variable]),
        0,
        command("effects", "--on", name),
      ),
    neighbours(variable),
    equationCard("Used in", later, [variable]),
  ];
}

/** @param {Input | Equation} target */
export function targetView(target) {
  if (target.kind === "e" && !("cluster" in target)) {
    return [
      heading("equation", target, place(target), "It has no part in this view."),
      h("section.card", typeset(target)),
    ];
  }
  const ahead = target.verdicts ? null : walk(report.paths[0], target.number);
  const linked = variables.filter((variable) => ahead?.has(variable.number));
  const entered = report.paths[0][target.number]
    .map((node) => entries[node])
    .filter((each) => each.kind !== "v");
  return [
    "role" in target
      ? heading(target.role, target, valueFact(target.value), place(target))
      : heading("equation", target, place(target), target.cluster ? clusterFact(target.cluster) : ""),
    target.text && h("section.card", typeset(target)),
    target.kind === "e" &&
      h("p.note", "Below is what a change to this equation, a soft intervention, can and cannot move."),
    ahead
      ? unjudged(
          `Paths to ${counted(linked.length, "variable")}`,
          linked.map((variable) => [target, variable]),
          1,
          command("effects", "--target", target.name),
        )
      : effectCards(rowOf(target), "variable"),
    target.kind === "i" && equationCard("Enters", entered, [target]),
  ];
}

/** @param {Entry & Written} local */
export const localView = (local) => [
  heading("model-local variable", local, place(local)),
  h("section.card", typeset(local)),
];

/** Such as `2 periods later`. @param {Target} equation @param {Entry | undefined} cause */
function when({ lags = {} }, cause) {
  if (!cause || !Object.hasOwn(lags, cause.name)) return null;
  const lag = lags[cause.name];
  if (lag === null) return h("b.when", "through the steady state");
  return h("b.when", `${counted(Math.abs(lag), "period")} ${lag > 0 ? "later" : "ahead"}`);
}

/** Each step with the equation or the definition that makes it. @param {Entry[]} chain */
function steps(chain) {
  const ends = chain.flatMap((entry, n) => (n > 0 && entry.kind !== "e" ? [n] : []));
  /** @param {number} n */
  function step(n) {
    const means = /** @type {Target} */ (chain[n - 1].kind === "e" ? chain[n - 1] : chain[n]);
    const from = chain[means.kind === "e" ? n - 2 : n - 1];
    const how = means.text
      ? cited(means, [from, chain[n]])
      : h("p.note", "It starts from this, or is computed from it.");
    return h(
      "div.step",
      h("p", from && link(from), " → ", link(chain[n]), h("small", chain[n].long_name), when(means, from)),
      how,
    );
  }
  return some("div.chain", ends, step, 14);
}

/** @type {Record<Mark, [string, string]>} */
const FINDINGS = {
  "+": ["affected", " raises "],
  "-": ["affected", " lowers "],
  "=": ["affected", " may affect "],
  "*": ["affected", " may affect "],
  x: ["cancels", " does not move "],
  ".": ["unaffected", " does not affect "],
  "?": ["undetermined", ": the equations do not say whether it affects "],
};

/** What `why` gives beside a verdict: the reason, the equations behind it, and a chain.
 * @param {Target} target @param {Variable} variable @param {Mark | undefined} mark
 * @returns {{reason?: string, behind?: Entry[], chain?: Entry[]}} */
function groundOf(target, variable, mark) {
  if (mark === "?") {
    const doubt = (!variable.withdrawn && target.undetermined) || variable.undetermined;
    return { reason: doubt?.reason, behind: equationsAmong(doubt?.equations) };
  }
  if (mark === ".") {
    const key = variable.unaffected ?? "unaffected";
    return {
      reason: report.reasons[key],
      behind: key === "whole path" ? [] : equationsBehind(variable, key === "in time"),
    };
  }
  const { chain, key } = chainOf(target, variable);
  if (mark === "x")
    return { reason: report.reasons.cancels, behind: equationsAmong(variable.cancels), chain };
  return { reason: mark ? report.reasons[key] : UNJUDGED, chain };
}

/** @param {Target} target @param {Variable} variable */
export function pairView(target, variable) {
  const { mark, derivative, elasticity } = pairOf(target, variable);
  const [verdict, verb] = mark ? FINDINGS[mark] : ["no verdict", " and "];
  const { reason: template, behind = [], chain = [] } = groundOf(target, variable, mark);
  const reason = template?.replace(
    /\{(target|variable)\}/g,
    (_, key) => (key === "target" ? target : variable).name,
  );
  const title = { unaffected: "Determined by", cancels: "Fixed by" }[verdict] ?? "The cause lies in";
  const isLooped =
    report.view !== "dynamic" &&
    !target.follows_time &&
    chain.some(({ kind, number }) => kind === "e" && report.paths[0][number]?.length > 1);
  const longNames = [target, variable].map(
    (entry) => entry.long_name && h("span", link(entry), ` ${entry.long_name}`),
  );
  return [
    h(
      "header",
      h("p.kind.verdict", mark && badge(mark), verdict),
      h("h1", target.kind === "e" && "A change to ", link(target), verb, link(variable)),
      reason && h("p.reason", prose(reason)),
      h(
        "p.facts",
        mark === "=" && h("span", "derivative ", h("b", "0")),
        derivative !== undefined && h("span", "derivative ", h("b", figure(derivative, 4))),
        elasticity ? h("span", "elasticity ", h("b", figure(elasticity, 4))) : null,
        mark && "+-=".includes(mark) && h("span", "for a small, lasting change from the given values"),
      ),
      h("p.facts", longNames),
    ),
    equationCard(
      `${title} ${counted(behind.length, "equation")}`,
      behind,
      [target, variable],
      12,
      behind.length > 3 ? "The nearest come first." : "",
    ),
    channelCard(target, variable),
    chain.length > 1 &&
      card(mark === "x" ? "The path that cancels" : "A shortest chain", isLooped ? LOOPED : "", steps(chain)),
    command("why", target.name, variable.name),
  ];
}
