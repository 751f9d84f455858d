// The side panel shows one thing at a time: a tab, or something that was opened from one.

import { button, byId, html, note, render, renderAnew } from "./parts.js";
import { messageOf } from "./server.js";

/** @typedef {() => unknown} Content which may be a promise */

const panel = byId("panel");
/** @type {Record<string, Content>} */
let tabs = {};
let tab = "";
let turn = 0;

/** @param {Record<string, Content>} contents */
export function setTabs(contents) {
  tabs = contents;
  [tab] = Object.keys(tabs);
}

export function showTab(name = tab) {
  tab = name;
  /** @param {string} one */
  const heading = (one) =>
    html`<button type="button" role="tab" aria-selected=${one === tab} @click=${() => showTab(one)}>${one}</button>`;
  render(Object.keys(tabs).map(heading), byId("tabs"));
  return show(tabs[name]);
}

/** @param {Content} content */
export const showDetails = (content) =>
  show(async () => html`<p>${button(`← ${tab}`, () => showTab(), "link")}</p>${await content()}`);

/**
 * Until it has come, what is there may be about another draft, and cannot be used.
 * @param {Content} content
 */
async function show(content) {
  const [mine, hadFocus] = [++turn, panel.contains(document.activeElement)];
  panel.ariaBusy = "true";
  let drawn;
  try {
    drawn = await content();
  } catch (error) {
    drawn = note(
      "alert",
      messageOf(error),
      " ",
      button("Try again", () => show(content), "link"),
    );
  }
  if (mine !== turn) return;
  const keepsFocus = hadFocus && panel.contains(document.activeElement);
  renderAnew(drawn, panel);
  Object.assign(panel, { ariaBusy: null, scrollTop: 0 });
  if (keepsFocus) panel.focus();
}
