// A table that shows a page of its rows at a time, so that thousands of rows render as fast as a few.

import { clamp, html, onChoice, render } from "./dom.js";
import { number } from "./format.js";

/** A column has a `title`, a `cell(row)`, and may have a `unit` and a `style`. `isName` marks the row's heading. */
export function tableParts(columns, rows, rowAttributes = () => ({})) {
  const heading = ({ title, unit, style }) =>
    html("th", { scope: "col", class: style }, title, unit && [" ", html("span", { class: "unit" }, `(${unit})`)]);
  const cell = (row, { title, unit, isName, style, cell }) =>
    isName
      ? html("th", { scope: "row", class: style }, cell(row))
      : html("td", { class: style, "data-label": unit ? `${title} (${unit})` : title }, cell(row));
  return [
    html("thead", {}, html("tr", {}, columns.map(heading))),
    html(
      "tbody",
      {},
      rows.map((row) =>
        html(
          "tr",
          rowAttributes(row),
          columns.map((column) => cell(row, column)),
        ),
      ),
    ),
  ];
}

export class PagedTable {
  #size;
  #page = 0;
  #content = { columns: [], rows: [] };
  #table;
  #pager = html("nav", { class: "pager", "aria-label": "Pages", onclick: onChoice((by) => this.#movePage(+by)) });

  constructor(label, size) {
    this.#size = size;
    this.#table = html("table", { "aria-label": label, onkeydown: (event) => this.#onKey(event) });
    this.element = html(
      "div",
      {},
      html("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": label }, this.#table),
      this.#pager,
    );
  }

  show(columns, rows, rowAttributes) {
    this.#content = { columns, rows, rowAttributes };
    this.#movePage(0);
  }

  /** Goes to the page that has this row, at the next `show`. */
  goToRow(index) {
    this.#page = Math.floor(index / this.#size);
  }

  #movePage(by) {
    const { columns, rows, rowAttributes } = this.#content;
    const last = Math.max(0, Math.ceil(rows.length / this.#size) - 1);
    this.#page = clamp(this.#page + by, 0, last);
    const first = this.#page * this.#size;
    const shown = rows.slice(first, first + this.#size);
    render(this.#table, tableParts(columns, shown, rowAttributes));
    // Not `disabled`, which would drop the keyboard's focus on the last page.
    const button = (label, step, isEnd) =>
      html("button", { type: "button", "data-value": step, "aria-disabled": `${isEnd}` }, label);
    this.#pager.hidden = last === 0;
    render(
      this.#pager,
      html("span", {}, `${number(first + 1)} to ${number(first + shown.length)} of ${number(rows.length)}`),
      button("Previous", -1, this.#page === 0),
      button("Next", 1, this.#page === last),
    );
  }

  #onKey(event) {
    const row = event.target.closest("tr");
    const next = { ArrowDown: row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key];
    if (!next) return;
    event.preventDefault();
    next.querySelector("a, button").focus();
  }
}
