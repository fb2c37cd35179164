// A matrix on a canvas. The browser scrolls a blank of the matrix's size, and only what is in view is painted.

import { address } from "./data.js";
import { button, h, set } from "./parts.js";

const LEGIBLE = 11; // Pixels of a cell that has room for a label.
const LARGEST = 38;

/**
 * @typedef {object} View
 * @property {CanvasRenderingContext2D} pen its origin is the matrix's corner
 * @property {number} size of a cell
 * @property {number[]} rows the first in view, and one past the last
 * @property {number[]} columns
 * @property {(name: string) => string} colour of a CSS variable
 *
 * @typedef {object} Matrix
 * @property {string} label
 * @property {Entry[]} rows
 * @property {Entry[]} columns
 * @property {(view: View) => void} paint
 * @property {(row: number, column: number) => {says: Content, href: string}} cell
 * @property {boolean} [whole] whether to begin with all of it in view
 */

/** @param {Matrix} matrix */
export function grid({ label, rows, columns, paint, cell, whole }) {
  const canvas = document.createElement("canvas");
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const blank = h("div", canvas);
  const frame = set(h("div.frame", blank), { tabindex: 0, role: "application", "aria-label": label });
  const readout = set(h("p.readout", "Point, or use the arrow keys."), {
    "aria-live": "polite",
  });
  const longest = (/** @type {Entry[]} */ some) =>
    some.reduce((most, { shown }) => Math.max(most, shown.length), 1);
  const margins = [rows, columns].map((some) => Math.min(7.3 * longest(some) + 14, innerWidth / 4, 150));
  const upright = longest(columns) <= 3;
  let [size, least, left, top, fittedTo] = [0, 0, 0, 0, -1];
  let cursor = [-2, -2];

  /** Keeps the point at `x`, `y` of the frame where it is. @param {number} wanted */
  function zoom(wanted, x = frame.clientWidth / 2, y = frame.clientHeight / 2) {
    const across = size && (frame.scrollLeft + x - left) / size;
    const down = size && (frame.scrollTop + y - top) / size;
    const isFirst = !size;
    size = Math.min(Math.max(wanted, least), LARGEST);
    [left, top] = size < LEGIBLE ? [0, 0] : [margins[0], upright && size > 24 ? 24 : margins[1]];
    blank.style.width = `${left + size * columns.length}px`;
    blank.style.height = `${top + size * rows.length}px`;
    if (!isFirst) frame.scrollTo(across * size + left - x, down * size + top - y);
    draw();
  }

  function draw() {
    if (!size) return;
    const [width, height] = [Math.min(frame.clientWidth, blank.offsetWidth), frame.clientHeight];
    const [x, y] = [frame.scrollLeft, frame.scrollTop];
    const style = getComputedStyle(frame);
    const colour = (/** @type {string} */ name) => style.getPropertyValue(`--${name}`);
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    const seen = (/** @type {number} */ from, /** @type {number} */ room, /** @type {Entry[]} */ all) => [
      Math.max(Math.floor(from / size), 0),
      Math.min(Math.ceil((from + room) / size), all.length),
    ];
    const view = {
      pen,
      size,
      colour,
      rows: seen(y, height - top, rows),
      columns: seen(x, width - left, columns),
    };
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.save();
    pen.translate(left - x, top - y);
    paint(view);
    pen.fillStyle = colour("cross");
    pen.fillRect(0, cursor[0] * size, columns.length * size, size);
    pen.fillRect(cursor[1] * size, 0, size, rows.length * size);
    pen.restore();
    if (!left) return;
    pen.clearRect(0, 0, left, height);
    pen.clearRect(0, 0, width, top);
    pen.textBaseline = "middle";
    /** @param {Entry} entry @param {boolean} isChosen @param {number} room */
    function labelOf({ shown }, isChosen, room) {
      pen.font = `${isChosen ? "bold " : ""}${Math.min(size - 1, 12)}px ${colour("mono")}`;
      pen.fillStyle = colour(isChosen ? "ink" : "soft");
      const most = Math.floor((room - 8) / 7.2);
      return shown.length > most ? `${shown.slice(0, most / 2)}…${shown.slice(1 - most / 2)}` : shown;
    }
    pen.textAlign = "right";
    for (let r = view.rows[0]; r < view.rows[1]; r++) {
      const at = top - y + (r + 0.5) * size;
      if (at > top) pen.fillText(labelOf(rows[r], r === cursor[0], left), left - 6, at);
    }
    const isTurned = top === margins[1];
    pen.textAlign = isTurned ? "left" : "center";
    if (isTurned) pen.rotate(-Math.PI / 2);
    for (let c = view.columns[0]; c < view.columns[1]; c++) {
      const [text, at] = [labelOf(columns[c], c === cursor[1], margins[1]), left - x + (c + 0.5) * size];
      if (at > left) pen.fillText(text, isTurned ? 6 - top : at, isTurned ? at : 12);
    }
  }

  /** Row or column -1 is the labels. @param {number} row @param {number} column */
  function point(row, column) {
    cursor = [Math.min(row, rows.length - 1), Math.min(column, columns.length - 1)];
    if (row >= 0 && column >= 0) readout.replaceChildren(h("span", cell(cursor[0], cursor[1]).says));
    if (size > 2) draw();
  }

  /** @param {MouseEvent} event */
  function pointAt({ offsetX: x, offsetY: y }) {
    const row = y < top ? -1 : Math.floor((y + frame.scrollTop - top) / size);
    point(row, x < left ? -1 : Math.floor((x + frame.scrollLeft - left) / size));
  }

  function open() {
    const [row, column] = cursor;
    if (row >= 0) location.hash = column >= 0 ? cell(row, column).href : address(rows[row]);
    else if (column >= 0) location.hash = address(columns[column]);
  }

  canvas.addEventListener("pointermove", pointAt);
  canvas.addEventListener("pointerleave", () => point(-2, -2));
  canvas.addEventListener("click", (event) => {
    pointAt(event);
    if (size < LEGIBLE) zoom(Math.min(size * 6, 18), event.offsetX, event.offsetY);
    else open();
  });
  frame.addEventListener("scroll", draw);
  frame.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(size * 1.01 ** -Math.max(Math.min(event.deltaY, 30), -30), event.offsetX, event.offsetY);
  });
  frame.addEventListener("keydown", (event) => {
    const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (event.key === "Enter") open();
    if (factor && !event.ctrlKey && !event.metaKey) zoom(size * factor);
    if (!step || event.altKey) return;
    event.preventDefault();
    point(Math.max(cursor[0] + step[0], 0), Math.max(cursor[1] + step[1], 0));
    frame.scrollTo(
      (cursor[1] + 0.5) * size - (frame.clientWidth - left) / 2,
      (cursor[0] + 0.5) * size - (frame.clientHeight - top) / 2,
    );
  });
  new ResizeObserver(() => {
    if (!frame.isConnected) return;
    if (frame.offsetWidth === fittedTo) return draw();
    [size, fittedTo] = [0, frame.offsetWidth];
    const [width, height] = [
      frame.clientWidth - 16,
      Number.parseFloat(getComputedStyle(frame).maxHeight) - 2,
    ];
    const across = (width - margins[0]) / columns.length;
    const labelled = Math.min(across, (height - margins[1]) / rows.length, LARGEST);
    least =
      labelled >= LEGIBLE ? labelled : Math.min(width / columns.length, height / rows.length, LEGIBLE - 1);
    requestAnimationFrame(() => zoom(whole ? least : Math.max(Math.min(across, 22), 15)));
  }).observe(frame);
  const tools = [
    button("−", () => zoom(size / 1.5), "Zoom out"),
    button("+", () => zoom(size * 1.5), "Zoom in"),
  ];
  return h("div.grid", frame, h("div.tools", readout, tools));
}
