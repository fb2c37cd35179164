// Equations set as mathematics, from their terms in postfix order. Brackets follow expressions/printer.py.

import { named } from "./data.js";
import { h, link, place, set, some } from "./parts.js";

const [COMPARISON, SUM, PRODUCT, FRACTION, POWER, ATOM] = [0, 1, 2, 3, 4, 5];
/** @type {Record<string, string>} */
const RELATIONS = { "=": "=", "~": "∼", "==": "=", "!=": "≠", "<": "<", ">": ">", "<=": "≤", ">=": "≥" };

const LETTERS =
  "alphaα betaβ gammaγ deltaδ epsilonε zetaζ etaη thetaθ iotaι kappaκ lambdaλ muμ nuν xiξ piπ rhoρ sigmaσ " +
  "tauτ phiφ chiχ psiψ omegaω GammaΓ DeltaΔ ThetaΘ LambdaΛ XiΞ PiΠ SigmaΣ PhiΦ PsiΨ OmegaΩ";
const GREEK = new Map(LETTERS.split(" ").map((word) => [word.slice(0, -1), word.slice(-1)]));

/** `negated` and `inverted` hold the operand of a unary `-` or `/`, for the sum or product around it.
 * @typedef {{content: Content, strength: number, tall?: boolean, negated?: Piece, inverted?: Piece}} Piece */

/** @param {Content} content @param {boolean | undefined} tall */
const bracketed = (content, tall) => (tall ? h("span.tall", h("span", content)) : ["(", content, ")"]);

/** @param {Piece} piece @param {number} strength */
const within = (piece, strength) =>
  piece.strength >= strength ? piece.content : bracketed(piece.content, piece.tall);

/** @param {Content} above @param {Content} below */
const fraction = (above, below) => h("span.fraction", h("span", above), h("i", " over "), h("span", below));

/** @param {Piece[]} factors */
const times = (factors) =>
  factors.map((each, n) => [n > 0 && h("span.times", "·\u200b"), within(each, PRODUCT)]);

/** Each division takes the factors before it, so the author's order is kept. @param {Piece[]} factors */
function product(factors) {
  /** @type {{above: Piece[], below: Piece[]}[]} */
  const runs = [{ above: [], below: [] }];
  for (const factor of factors) {
    if (!factor.inverted && runs[runs.length - 1].below.length) runs.push({ above: [], below: [] });
    runs[runs.length - 1][factor.inverted ? "below" : "above"].push(factor.inverted ?? factor);
  }
  const side = (/** @type {Piece[]} */ pieces) =>
    pieces.length > 1 ? times(pieces) : (pieces[0]?.content ?? "1");
  return runs.map(({ above, below }, n) => [
    n > 0 && h("span.times", "·\u200b"),
    below.length ? fraction(side(above), side(below)) : times(above),
  ]);
}

/** @param {string} operation @param {Piece[]} operands @returns {Piece} */
function applied(operation, operands) {
  const [first, second] = operands;
  const tall = operands.some((operand) => operand.tall);
  if (operation === "+") {
    const rest = operands
      .slice(1)
      .map((each) => [each.negated ? " −\u00a0" : " +\u00a0", within(each.negated ?? each, PRODUCT)]);
    return { content: [within(first, SUM), rest], strength: SUM, tall };
  }
  if (operation === "-")
    return { content: ["−", within(first, PRODUCT)], strength: SUM, tall, negated: first };
  if (operation === "*" && first.negated)
    return applied("-", [applied("*", [first.negated, ...operands.slice(1)])]);
  if (operation === "*") return { content: product(operands), strength: PRODUCT, tall };
  if (operation === "/") {
    // The product around it moves the operand's nodes out again.
    return { content: fraction("1", first.content), strength: FRACTION, tall: true, inverted: first };
  }
  if (operation === "^") {
    const content = [within(first, ATOM), h("sup", second.content)];
    return {
      content: first.tall ? h("span.power", h("span", content[0]), content[1]) : content,
      strength: POWER,
      tall,
    };
  }
  if (Object.hasOwn(RELATIONS, operation)) {
    const content = [within(first, SUM), ` ${RELATIONS[operation]}\u00a0`, within(second, SUM)];
    return { content, strength: COMPARISON, tall };
  }
  const listed = operands.map((operand, n) => [n > 0 && ", ", operand.content]);
  return { content: [operation, bracketed(listed, tall)], strength: ATOM, tall };
}

/** A variable at another time, or its derivative. @param {Piece} piece @param {number} shift @param {number} order */
function timed(piece, shift, order) {
  const content = [piece.content, shift !== 0 && h("sub", `t${shift > 0 ? "+" : "−"}${Math.abs(shift)}`)];
  const power = () => order > 1 && h("sup", String(order));
  if (!order) return { content, strength: ATOM };
  return {
    content: fraction(["d", power(), "\u200a", content], ["dt", power()]),
    strength: FRACTION,
    tall: true,
  };
}

/** A local counts if it stands for a formula in one of them. @param {Entry & Written} entry @param {Entry[]} marked
 * @returns {boolean} */
function isAmong(entry, marked) {
  const parts =
    entry.kind === "l" ? (entry.terms ?? []).slice(1).flatMap((term) => named(String(term)) ?? []) : [];
  return marked.includes(entry) || parts.some((part) => isAmong(part, marked));
}

/** @param {Written} written @param {Entry[]} marked */
export function typeset({ text = "", terms }, marked = []) {
  // A reaction's own parameters are `reaction.name`. In its rate law, the short name says it all.
  const own = `${named(String(terms?.[0]))?.shown}.`;
  /** @param {string} word */
  function leaf(word) {
    const entry = named(word);
    if (!entry) return word;
    const { shown } = entry;
    const greek = shown.replace(/^[a-z]+(?=_|$)/i, (stem) => GREEK.get(stem) ?? stem);
    const element = link(
      entry,
      shown.startsWith(own) ? shown.slice(own.length) : named(greek) ? shown : greek,
    );
    element.classList.toggle("marked", isAmong(entry, marked));
    return element;
  }
  if (!terms)
    return some("div.math.plain", text.split(/([\s+\-*/^(),<>=']+)/), (word) => h("span", leaf(word)), 200);
  /** @type {Piece[]} */
  const stack = [];
  for (const term of terms) {
    if (typeof term === "string") {
      stack.push({ content: leaf(term), strength: term.includes("/") || term[0] === "-" ? SUM : ATOM });
    } else if (term.length === 3) stack.push(timed(stack.splice(-1)[0], term[1], term[2]));
    else stack.push(applied(term[0], stack.splice(stack.length - term[1])));
  }
  return set(h("div.math", stack[0].content), { title: text });
}

/** An equation or a definition, under its label and line. @param {Target} entry @param {Entry[]} marked */
export const cited = (entry, marked = []) =>
  h(
    "div.cited",
    h(
      "div.caption",
      link(entry),
      entry.kind === "e" && entry.long_name && h("small", entry.long_name),
      h("span.line", place(entry)),
    ),
    typeset(entry, marked),
  );
