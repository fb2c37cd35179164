// The first view: what `check` found, what the claims rest on, and the whole model as two matrices.

import { address, clusters, entries, find, inputs, marksOf, named, report, variables } from "./data.js";
import { grid } from "./grid.js";
import { cited } from "./math.js";
import { badge, card, command, counted, h, link, linked, MARKS, place, prose, some } from "./parts.js";

const orderedEquations = clusters.flatMap((cluster) =>
  cluster.equations.map((f) => /** @type {Equation} */ (entries[f])),
);
const columns = clusters.flatMap((cluster) => cluster.variables.map((v) => variables[v]));
const isSmall = columns.length <= 16; // Both matrices then fit side by side.

/** @param {Finding} finding */
function findingOf(finding) {
  const blamed = finding.equations.flatMap((label) => find("e", label) ?? []);
  return h(
    `div.finding.${finding.severity}`,
    h("div.caption", h("b", finding.severity), h("code", finding.code), h("span.line", place(finding))),
    h("p", linked(finding.message)),
    blamed.length > 0 && some("div", blamed, (equation) => cited(equation), 3),
    // The last line ends with the repair, which the command below repeats.
    finding.advice.map((text) =>
      h("p.advice", linked(text.replace(/ `--[^`]*`$/, finding.repair.length ? "" : "$&"))),
    ),
    finding.repair.length > 0 && command("check", ...finding.repair),
  );
}

function checks() {
  const { findings, expectations, warnings } = report;
  const kept = expectations.filter((line) => line.kept);
  /** @param {string} summary @param {Content} content */
  const folded = (summary, content) => h("details", h("summary", summary), content);
  const lesser = findings.filter((finding) => finding.severity !== "error");
  return card(
    "What the claims rest on",
    "",
    h(
      "ul.basis",
      [...report.basis].reverse().map((line) => h("li", prose(line))),
    ),
    some("div.notes", warnings, (text) => h("p.advice", prose(text)), 2),
    report.cut_short &&
      h("p.advice", linked("`check` searches further than this page, for other solutions and for repairs.")),
    !findings.length &&
      h(
        "p.passed",
        "✓ No findings",
        report.ignored > 0 && `, but for ${report.ignored} that the model ignores`,
      ),
    lesser.length > 0 &&
      folded(`${counted(lesser.length, "warning")} from check`, some("div", lesser, findingOf, 8)),
    kept.length > 0 &&
      folded(
        `${kept.length} of ${counted(expectations.length, "expectation")} kept`,
        some("div", kept, (line) => h("p", h("code", line.text)), 12),
      ),
  );
}

function highlights() {
  const lines = some(
    "div.highlights",
    report.highlights,
    (line) => {
      const [sources, still] = [line.inputs, line.variables].map((names) =>
        names.flatMap((name) => named(name) ?? []),
      );
      return h(
        "div",
        some("span.names", sources, (input) => link(input), 4),
        h(
          "span.verb",
          badge(line.verdict === "cancels" ? "x" : "."),
          sources.length > 1 ? "do not move" : "does not move",
        ),
        some("span.names", still, (each) => link(each, each.shown, address(sources[0], each)), 6),
      );
    },
    6,
  );
  const note =
    "A path leads there, and yet the effect cancels (×) or does not last (·). Choose a variable to see why.";
  return report.highlights.length > 0 && card("What does not move", note, lines);
}

/** Such as `loop of 12`. @param {Cluster} cluster */
export function shapeOf({ part, equations, variables }) {
  if (part !== "complete")
    return `${part}: ${counted(equations.length, "equation")}, ${counted(variables.length, "variable")}`;
  return variables.length > 1 ? `loop of ${variables.length.toLocaleString("en")}` : "";
}

/** @param {Cluster} cluster */
const isSound = ({ part, solvability }) => part === "complete" && solvability !== "singular";

function incidence() {
  const rows = orderedEquations;
  const columnOf = new Int32Array(columns.length);
  for (const [column, variable] of columns.entries()) columnOf[variable.number] = column;
  /** @param {import("./grid.js").View} view */
  function paint({ pen, size, colour, rows: [first, last] }) {
    let [x, y] = [0, 0];
    pen.fillStyle = colour("wash");
    pen.fillRect(0, 0, size * columns.length, size * rows.length);
    const styles = [colour("cluster"), colour("accent"), colour("error"), colour("soft")];
    for (const cluster of clusters) {
      const [width, height] = [size * cluster.variables.length, size * cluster.equations.length];
      if (y + height >= first * size && y <= last * size && width + height > 3) {
        pen.fillStyle = styles[0];
        pen.strokeStyle = styles[isSound(cluster) ? 1 : 2];
        pen.setLineDash(isSound(cluster) ? [] : [4, 3]);
        pen.fillRect(x, y, width, height);
        pen.strokeRect(x + 0.5, y + 0.5, width - 1, height - 1);
      }
      [x, y] = [x + width, y + height];
    }
    const dot = Math.max(Math.min(size * 0.46, 12), 1.5);
    for (const isOwn of [false, true]) {
      pen.fillStyle = styles[isOwn ? 1 : 3];
      pen.beginPath();
      for (let row = first; row < last; row++) {
        for (const v of rows[row].variables ?? []) {
          if (isOwn !== (variables[v].cluster === rows[row].cluster)) continue;
          const left = (columnOf[v] + 0.5) * size - dot / 2;
          const top = (row + 0.5) * size - dot / 2;
          if (size < 6) pen.fillRect(left, top, dot, dot);
          else pen.roundRect(left, top, dot, dot, dot / 2);
        }
      }
      pen.fill();
    }
  }
  /** @param {number} row @param {number} column */
  function cell(row, column) {
    const [equation, variable] = [rows[row], columns[column]];
    const verb = equation.variables?.includes(variable.number) ? " holds " : " does not hold ";
    return {
      says: [link(equation), verb, link(variable), ` ${variable.long_name ?? ""}`],
      href: address(variable),
    };
  }
  /** @param {Cluster} cluster */
  const step = (cluster) =>
    h(
      "div",
      h("span.line", String(cluster.id)),
      h(
        "div",
        some(
          "span.names",
          cluster.variables.length ? cluster.variables : cluster.equations,
          (n) => link(entries[n]),
          12,
        ),
        h(
          "small",
          [shapeOf(cluster), cluster.solvability === "singular" && "singular"].filter(Boolean).join(", "),
        ),
      ),
    );
  const note =
    "A dot: the equation holds the variable. A box: a cluster, solved together from what comes before it." +
    (clusters.every(isSound) ? "" : " A dashed one is unbalanced or singular.");
  const matrix =
    columns.length > 0 && grid({ label: "Equations by variables", rows, columns, paint, cell, whole: true });
  return card(
    "Causal order",
    note,
    isSmall ? matrix : h("div.order", matrix, some("div.steps", clusters, step, 60)),
  );
}

function effectMap() {
  const rows = inputs.filter((input) => input.verdicts);
  const markAt = (/** @type {number} */ row, /** @type {number} */ column) =>
    /** @type {Mark} */ (marksOf(rows[row])[columns[column].number]);
  /** @param {import("./grid.js").View} view */
  function paint({ pen, size, colour, rows: down, columns: across }) {
    const step = Math.ceil(3 / size); // Cells too small to see are sampled.
    const colours = Object.fromEntries(Object.values(MARKS).map(({ style }) => [style, colour(style)]));
    Object.assign(pen, {
      textAlign: "center",
      textBaseline: "middle",
      font: `bold ${Math.min(size * 0.7, 14)}px sans-serif`,
    });
    for (let row = down[0]; row < down[1]; row += step) {
      for (let column = across[0]; column < across[1]; column += step) {
        const { style, sign } = MARKS[markAt(row, column)];
        const side = size * step - (size > 5 ? 1 : 0);
        pen.fillStyle = colours[style];
        pen.globalAlpha = (["unaffected", "flat"].includes(style) ? 0.07 : 0.2) * (size < 11 ? 3 : 1);
        pen.fillRect(column * size, row * size, side, side);
        pen.globalAlpha = 1;
        if (size >= 11) pen.fillText(sign, column * size + side / 2, row * size + side / 2 + 1);
      }
    }
  }
  /** @param {number} row @param {number} column */
  function cell(row, column) {
    const mark = markAt(row, column);
    const says = [link(rows[row]), " → ", link(columns[column]), `: ${MARKS[mark].word}`];
    return { says, href: address(rows[row], columns[column]) };
  }
  const all = rows.map((input) => input.verdicts).join("");
  const key = /** @type {Mark[]} */ (Object.keys(MARKS)).filter((mark) => all.includes(mark));
  const change =
    report.view === "equilibrium" ? "Raise the input of a row permanently" : "Change the input of a row";
  const scope =
    rows.length < inputs.length
      ? ` This page has ${rows.length} of the ${counted(inputs.length, "input")}.`
      : "";
  return (
    rows.length > 0 &&
    card(
      "Every effect",
      `${change}, and read what the variable of a column does. Choose a cell to see why.${scope}`,
      h(
        "p.key",
        key.map((mark) => h("span", badge(mark), MARKS[mark].word)),
      ),
      grid({ label: "Inputs by variables", rows, columns, paint, cell }),
    )
  );
}

export function overview() {
  const errors = report.findings.filter((finding) => finding.severity === "error");
  const sizes = {
    equation: orderedEquations.length,
    variable: variables.length,
    input: inputs.length,
    cluster: clusters.length,
  };
  return [
    h(
      "header",
      h("p.kind", `${report.view} view`),
      h("h1", report.model),
      report.description && h("p.long", report.description),
      h(
        "p.facts",
        Object.entries(sizes).map(([noun, count]) =>
          h("span", h("b", count.toLocaleString("en")), ` ${noun}${count === 1 ? "" : "s"}`),
        ),
      ),
    ),
    errors.length > 0 &&
      card(`${counted(errors.length, "error")} to mend`, "", some("div", errors, findingOf, 5)),
    h("div.summary", highlights(), checks()),
    h(isSmall ? "div.columns" : "div.stack", incidence(), effectMap()),
    card(
      "Equations, in causal order",
      "",
      some("div", orderedEquations, (equation) => cited(equation), 8),
    ),
  ];
}
