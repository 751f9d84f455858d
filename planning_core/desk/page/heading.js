// The plan's name, its figures against the published plan, and the main buttons.

import { release, replan, save } from "./actions.js";
import { byId, day, html, number, render, signed, when } from "./parts.js";
import { state, step } from "./session.js";

/** @type {(id: string, label: string, value: number, was: number) => unknown} */
function figure(id, label, value, was) {
  const change = when(
    Math.abs(value - was) >= 0.1,
    () => html` <span class=${value > was ? "up" : "down"}>${signed(value - was)}</span>`,
  );
  return html`<div id=${id}><small>${label}</small><b>${number(value)}</b>${change}</div>`;
}

export function drawHeading() {
  const { plan, view, busy, at, steps } = state;
  if (!plan) return;
  const isChanged = view.log.length > 0;
  const [tone, standing] = isChanged
    ? ["warning", "Unsaved changes"]
    : plan.held
      ? ["warning", "Not released"]
      : ["good", "Released"];
  /** @type {(name: "late_lines" | "missed_lines" | "overtime_hours" | "total_cost", label: string) => unknown} */
  const of = (name, label) => figure(name, label, view.figures[name], plan.figures[name]);
  const cost = view.lacks.some((lack) => !lack.is_cut)
    ? html`<div id="total_cost" title="A plan whose lots lack components has no true cost"><small>Cost</small><b>not known</b></div>`
    : of("total_cost", plan.currency ? `Cost, ${plan.currency}` : "Cost");
  /** @type {(text: string, may: boolean, act: () => unknown, kind?: string) => unknown} */
  const action = (text, may, act, kind = "") =>
    html`<button type="button" class=${kind} ?disabled=${busy || !may} @click=${() => act()}>${text}</button>`;
  const actions = () => [
    action("Undo", at > 0, () => step(-1)),
    action("Redo", at + 1 < steps.length, () => step(1)),
    action("Replan around my changes", true, replan),
    action("Save…", isChanged && !view.broken.length, save, "main"),
    action("Release…", plan.held && !isChanged, release, "main"),
  ];
  render(
    html`<div id="title"><h1 title=${plan.plant}>${plan.plant}</h1>
        <p><span class="badge ${tone}">${standing}</span>Plan of ${day(plan.plan_date)} · ${plan.user}${plan.may_edit ? "" : ", read-only"}</p></div>
      <div id="figures">${cost}${of("late_lines", "Late lines")}
        ${when(view.figures.missed_lines || plan.figures.missed_lines, () => of("missed_lines", "Missed"))}
        ${of("overtime_hours", "Overtime, h")}${figure("broken", "Broken rules", view.broken.length, view.broken.length)}</div>
      <div id="actions">${when(plan.may_edit, actions)}</div>`,
    byId("heading"),
  );
}
