// Building blocks. lit-html puts every value into the page as text.

import { showDay, showMoment, showNumber, toTime } from "./gantt/basics.js";
import { html, nothing, render } from "./lit-html/lit-html.js";

/** @import { Period } from "responses" */

export { html, nothing, render, showNumber as number };

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * Unlike `render`, this keeps nothing of what was there, such as text typed into a form.
 * @param {unknown} content
 * @param {HTMLElement} place
 */
export function renderAnew(content, place) {
  render(nothing, place);
  render(content, place);
}

/**
 * @param {unknown} condition
 * @param {() => unknown} content
 */
export const when = (condition, content) => (condition ? content() : nothing);

/** @param {number} value */
export const signed = (value) =>
  Math.abs(value) < 0.005 ? "0" : (value > 0 ? "+" : "−") + showNumber(Math.abs(value));
/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${showNumber(count)} ${noun}${count === 1 ? "" : "s"}`;
/** @param {string} text */
export const capital = (text) => text[0].toUpperCase() + text.slice(1);
/** @param {string} name of a field or table */
export const titled = (name) => capital(name).replaceAll("_", " ");
/** @param {string} text */
export const day = (text) => showDay(toTime(text.slice(0, 10)));
/** @param {string} text a time on the plant's clock */
export const clock = (text) => showMoment(toTime(text));
/** @param {string} text a time with its zone */
export const moment = (text) => new Date(text).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
/** @param {Period} period */
export const span = ({ first, last }) =>
  first === last ? day(first) : `${day(first).slice(4)} – ${day(last).slice(4)}`;

/** @type {(text: string, act: () => unknown, kind?: string) => unknown} */
export const button = (text, act, kind = "") =>
  html`<button type="button" class=${kind} @click=${() => act()}>${text}</button>`;
/** @type {(tone: string, ...content: unknown[]) => unknown} */
export const note = (tone, ...content) => html`<div class="note ${tone}">${content}</div>`;
/** @param {unknown[]} content */
export const quiet = (...content) => html`<p class="quiet">${content}</p>`;
/** @param {unknown[]} content */
export const buttons = (...content) => html`<div class="buttons">${content}</div>`;
/** @type {(side: unknown, title: unknown, ...remarks: unknown[]) => unknown} */
export const item = (side, title, ...remarks) => html`<div class="item">
  <span class="side">${side}</span>${title}${remarks.filter(Boolean).map((text) => html`<div class="quiet">${text}</div>`)}
</div>`;
/** @type {(title: string, rows: unknown[]) => unknown} */
export const section = (title, rows) => when(rows.length, () => html`<h2>${title}</h2>${rows}`);
/** @type {(count: number, shown: number) => unknown} */
export const more = (count, shown) => when(count > shown, () => quiet(`And ${showNumber(count - shown)} more.`));

/** @type {(headings: string[], rows: unknown[][], kind?: string) => unknown} */
export const table = (headings, rows, kind = "") => html`<table class=${kind}>
  <thead><tr>${headings.map((text) => html`<th>${text}</th>`)}</tr></thead>
  <tbody>${rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`)}</tbody>
</table>`;

/**
 * A field that is named like one of the page's lists of names offers them.
 * @param {string} label
 * @param {string} name
 * @param {string} type
 * @param {{value?: string | number, required?: boolean}} options
 */
export const field = (label, name, type, { value = "", required = false } = {}) =>
  html`<label><span>${label}</span><input name=${name} type=${type} value=${value} ?required=${required}
    step=${type === "number" ? "any" : nothing} list=${byId(`${name}-names`) ? `${name}-names` : nothing}
    maxlength="500" autocomplete="off"></label>`;

/**
 * @template {string | number} Value
 * @param {string} label
 * @param {string} name
 * @param {[Value, string][]} options
 * @param {Value} [chosen]
 * @param {(value: string) => void} [onChange]
 */
export function choice(label, name, options, chosen, onChange) {
  /** @param {Event} event */
  const changed = (event) => onChange?.(/** @type {HTMLSelectElement} */ (event.target).value);
  return html`<label><span>${label}</span><select name=${name} aria-label=${label} @change=${changed}>
    ${options.map(([value, text]) => html`<option value=${value} .selected=${value === chosen}>${text}</option>`)}
  </select></label>`;
}

/** @typedef {(values: Record<string, string>) => unknown} Submit is given the fields that are not blank */

/** @type {(fields: unknown, actions: unknown, submit: Submit) => unknown} */
export function form(fields, actions, submit) {
  /** @param {SubmitEvent} event */
  const submitted = (event) => {
    event.preventDefault();
    const entries = [...new FormData(/** @type {HTMLFormElement} */ (event.target))];
    submit(Object.fromEntries(entries.filter(([, value]) => value !== "").map(([name, value]) => [name, `${value}`])));
  };
  return html`<form @submit=${submitted}><div class="fields">${fields}</div>${buttons(actions)}</form>`;
}

export const dialogBox = /** @type {HTMLDialogElement} */ (byId("dialog"));

/**
 * Called again while it is open, it keeps what has been typed.
 * @param {string} title
 * @param {unknown} content
 * @param {{fields?: unknown, action: string, submit: Submit}} [ask]
 */
export function dialog(title, content, ask) {
  const actions = [
    button(ask ? "Cancel" : "Close", () => dialogBox.close()),
    when(ask, () => html`<button class="main">${ask?.action}</button>`),
  ];
  /** @type {Submit} */
  const close = (values) => {
    dialogBox.close();
    ask?.submit(values);
  };
  (dialogBox.open ? render : renderAnew)(
    html`<h2>${title}</h2>${content}${form(ask?.fields, actions, close)}`,
    dialogBox,
  );
  if (!dialogBox.open) dialogBox.showModal();
}
