// The side panel shows one thing at a time: a tab, or a lot or an order opened from one.

import { button, byId, el, fill, note } from "./parts.js";

const panel = byId("panel");
let tabs, tab, turn = 0;

export function setTabs(renderers) {
  tabs = renderers;
  const buttons = Object.keys(tabs).map(name => Object.assign(button(name, () => showTab(name)), { role: "tab" }));
  fill(byId("tabs"), buttons);
}

export function showTab(name = tab) {
  tab = name;
  for (const node of byId("tabs").children) node.ariaSelected = node.textContent === name;
  return show(tabs[name]);
}

export const showDetails = render =>
  show(async () => [el("p", button(`← ${tab}`, () => showTab(), "link")), await render()]);

async function show(render) {
  const mine = ++turn;
  let content;
  try {
    content = await render();
  } catch (error) {
    content = note("alert", error.message);
  }
  if (mine !== turn) return;
  const hadFocus = panel.contains(document.activeElement);
  fill(panel, content).scrollTop = 0;
  if (hadFocus) panel.focus();
}
