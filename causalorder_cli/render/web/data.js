// The embedded report, and ways to look things up in it. No verdict is worked out here or anywhere on the page.

/** @type {Report} */
export const report = JSON.parse(document.getElementById("report")?.textContent ?? "");
export const { variables, equations, clusters } = report;
/** Those that are listed. */
export const inputs = report.inputs.filter((input) => !input.hidden);
/** @type {Entry[]} */
export const entries = [];

/** @type {Map<string, Entry>} */
const byAddress = new Map();
const byKind = { v: variables, i: report.inputs, e: equations, l: report.locals };
for (const [kind, own] of Object.entries(byKind)) {
  for (const entry of own) {
    entries.push(Object.assign(entry, { kind, number: entries.length, shown: entry.shown ?? entry.name }));
    // An equation comes again as it reads in time. If that is the same, only its name is repeated.
    const first = byAddress.get(kind + entry.name);
    if (first) Object.assign(entry, "text" in entry ? {} : first, { number: entry.number, hidden: true });
    else byAddress.set(kind + entry.name, entry);
  }
}

/** @param {string} kind @param {string} name */
export const find = (kind, name) => byAddress.get(kind + name);

/** What a name in an equation stands for. @param {string} name */
export const named = (name) => find("v", name) ?? find("i", name) ?? find("l", name);

/** Such as `#i=beta&v=k`. @param {Entry[]} parts */
export const address = (...parts) =>
  `#${parts.map((entry) => `${entry.kind}=${encodeURIComponent(entry.name)}`).join("&")}`;

/** `+4.x` is `+....x`. */
const expand = (runs = "") => runs.replace(/(\d+)(.)/g, (_, count, mark) => mark.repeat(Number(count)));

/** Those with a `*`, the latest in causal order first. @param {string | undefined} runs */
export function equationsAmong(runs) {
  const marks = expand(runs);
  return equations.filter((_, f) => marks[f] === "*").sort((a, b) => (b.cluster ?? 0) - (a.cluster ?? 0));
}

/** @type {Map<Target, string>} */
const expanded = new Map();

/** A mark for each variable, or "" if the report has no row for the target. @param {Target} target */
export function marksOf(target) {
  let marks = expanded.get(target);
  if (marks === undefined) {
    marks = expand(target.verdicts);
    expanded.set(target, marks);
  }
  return marks;
}

/** @typedef {{target: Target, variable: Variable, mark?: Mark, derivative?: number, elasticity?: number | null}} Pair */

/** @param {Target} target @param {Variable} variable @returns {Pair} */
export function pairOf(target, variable) {
  const [, derivative, elasticity] = target.numbers?.find(([v]) => v === variable.number) ?? [];
  const mark = /** @type {Mark | undefined} */ (marksOf(target)[variable.number]);
  return { target, variable, mark, derivative, elasticity };
}

/** The pairs of one target with every variable. @param {Target} target @returns {Pair[]} */
export function rowOf(target) {
  const marks = /** @type {Mark[]} */ ([...marksOf(target)]);
  const pairs = variables.map((variable, v) => ({ target, variable, mark: marks[v] }));
  for (const [v, derivative, elasticity] of target.numbers ?? []) {
    Object.assign(pairs[v], { derivative, elasticity });
  }
  return pairs;
}

/** For each of `report.paths`, the same graph against its arrows. */
export const backwards = report.paths.map((graph) => {
  const preceding = entries.map(() => /** @type {number[]} */ ([]));
  graph.forEach((following, node) => {
    for (const other of following) preceding[other].push(node);
  });
  return preceding;
});

/** All that a breadth-first search meets, nearest first, each with the node before it.
 * @param {number[][]} graph @param {number} start */
export function walk(graph, start) {
  const trail = new Map([[start, -1]]);
  for (const node of trail.keys()) {
    for (const other of graph[node] ?? []) if (!trail.has(other)) trail.set(other, node);
  }
  return trail;
}

/** Those from which a chain leads to it, at rest or else in time. @param {Variable} variable @param {boolean} inTime */
export function equationsBehind(variable, inTime) {
  const trail = walk(backwards[inTime ? 1 : 0], variable.number);
  return [...trail.keys()].map((node) => entries[node]).filter((entry) => entry.kind === "e");
}

/** @param {number[][]} graph @param {Entry} start @param {Entry} end */
function shortest(graph, start, end) {
  const trail = walk(graph, start.number);
  const chain = [];
  for (let node = end.number; trail.has(node); node = trail.get(node) ?? -1) chain.push(entries[node]);
  // Totals and initial values are only the bookkeeping between a parameter and a law.
  const isBetween = (/** @type {Entry} */ { kind, hidden, name }) =>
    kind === "i" && (hidden || name.startsWith("init("));
  return chain.reverse().filter((entry) => entry === start || !isBetween(entry));
}

/** A shortest chain, as `why` finds it: in time for a network, else at rest, else by history or a guess.
 * @param {Target} target @param {Variable} end */
export function chainOf(target, end) {
  const [atRest, inTime] = report.paths;
  const chain = shortest(atRest, target, end);
  if (!chain.length) {
    /** @param {number[][]} added */
    const through = (added) =>
      shortest(
        added.map((nodes, n) => [...(atRest[n] ?? []), ...nodes]),
        target,
        end,
      );
    const byHistory = through(inTime ?? []);
    return byHistory.length
      ? { chain: byHistory, key: "history" }
      : { chain: through(report.guesses), key: "guess" };
  }
  const timed = inTime && target.follows_time ? shortest(inTime, target, end) : [];
  // The start of a state lasts through its conservation law.
  const law = find("e", variables[timed[1]?.number]?.law ?? "");
  if (law) timed.splice(1, 0, law);
  return { chain: timed.length ? timed : chain, key: "affected" };
}
