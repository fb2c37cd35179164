// The pieces that the views are made of. A model's text only ever becomes text nodes and attribute values.

import { address, find, named, report } from "./data.js";

/** The marks and words of the `effects` table. @type {Record<Mark, {sign: string, style: string, word: string}>} */
export const MARKS = {
  "+": { sign: "+", style: "rises", word: "rises" },
  "-": { sign: "−", style: "falls", word: "falls" },
  "*": { sign: "●", style: "may", word: "may be affected" },
  "=": { sign: "0", style: "flat", word: "flat, for a small change" },
  x: { sign: "×", style: "cancels", word: "cancels" },
  ".": { sign: "·", style: "unaffected", word: "unaffected" },
  "?": { sign: "?", style: "undetermined", word: "undetermined" },
};

/** An element from a tag with classes, such as `p.note`. @param {string} tag @param {Content[]} content */
export function h(tag, ...content) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length) element.className = classes.join(" ");
  return fill(element, content);
}

/** @param {HTMLElement} element @param {Content} content */
export function fill(element, content) {
  if (Array.isArray(content)) for (const each of content) fill(element, each);
  else if (content) element.append(content);
  return element;
}

/** @template {Element} E @param {E} element @param {Record<string, string | number>} attributes */
export function set(element, attributes) {
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  return element;
}

/** @param {string} text @param {(event: Event) => void} action */
export function button(text, action, label = text) {
  const element = set(h("button", text), { type: "button", "aria-label": label });
  element.addEventListener("click", action);
  return element;
}

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} value */
export function figure(value, digits = 3) {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return (isPlain ? String(rounded) : rounded.toExponential().replace("+", "")).replaceAll("-", "−");
}

/** @param {Entry} entry */
export const titleOf = ({ name, long_name }) => (long_name ? `${name}: ${long_name}` : name);

/** @param {Entry} entry @param {Content} text */
export const link = (entry, text = entry.shown, href = address(entry)) =>
  set(h(`a.name.${entry.kind}`, text), { href, title: titleOf(entry) });

/** A link with the long name beside it. @param {Entry} entry */
export const chip = (entry, href = address(entry)) =>
  set(
    h("a.chip", h(`span.name.${entry.kind}`, entry.shown), entry.long_name && h("small", entry.long_name)),
    {
      href,
      title: titleOf(entry),
    },
  );

/** @param {Mark} mark */
export const badge = (mark) =>
  set(h(`span.mark.${MARKS[mark].style}`, MARKS[mark].sign), { role: "img", "aria-label": MARKS[mark].word });

/** A text of the report, with what stands in backticks as a link or as code. @param {string} text */
export const linked = (text) =>
  text.split("`").map((piece, n) => {
    const entry = named(piece) ?? find("e", piece);
    if (n % 2 === 0) return piece.replace(/\w+(\.\w+)*/g, (word) => named(word)?.shown ?? word);
    return entry ? link(entry) : h("code", piece);
  });

/** The same as a sentence. @param {string} text */
export const prose = (text) => linked(text[0].toUpperCase() + text.slice(1).replace(/\.?$/, "."));

/** The first of many items, with a button for more. Nothing is built before it is shown.
 * @template T @param {string} tag @param {T[]} items @param {(item: T) => HTMLElement} show @param {number} first */
export function some(tag, items, show, first) {
  const list = h(tag);
  let shown = 0;
  const more = button("", () => {
    const [added] = extend(shown + 300);
    if (!more.isConnected) (added.querySelector("a") ?? added).focus({ preventScroll: true });
  });
  more.classList.add("more");
  more.removeAttribute("aria-label");
  /** @param {number} upTo */
  function extend(upTo) {
    const added = items.slice(shown, upTo).map(show);
    shown += added.length;
    more.before(...added);
    more.textContent = `${(items.length - shown).toLocaleString("en")} more`;
    if (shown === items.length) more.remove();
    return added;
  }
  list.append(more);
  extend(items.length <= first + 1 ? items.length : first);
  return list;
}

/** @param {Content} title @param {string} note @param {Content[]} content */
export const card = (title, note, ...content) =>
  h("section.card", h("h2", title), note && h("p.note", note), content);

/** The command line that asks the same of the same model. @param {string} name @param {string[]} words */
export function command(name, ...words) {
  const [file = "MODEL", ...options] = report.arguments;
  const quoted = [name, file, ...words, ...options].map((word) =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`,
  );
  return h("code.command", `causalorder ${quoted.join(" ")}`);
}

/** Such as `line 12`, with the file if that is an included one. @param {Written} written */
export function place({ file, line }) {
  if (!line) return "";
  return file && file !== report.file ? `${file.split(/[/\\]/).pop()}:${line}` : `line ${line}`;
}
