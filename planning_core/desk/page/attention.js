// The tab of what needs attention.

import { dropChanges, openUnsaved, replan } from "./actions.js";
import { lackItem, lineItem } from "./items.js";
import {
  button,
  buttons,
  capital,
  counted,
  day,
  html,
  item,
  moment,
  more,
  note,
  number,
  quiet,
  render,
  section,
  when,
} from "./parts.js";
import { messageOf, server } from "./server.js";
import { advance, atOnce, sayLast, state } from "./session.js";
import { showStock } from "./stock_panel.js";

/** @import { Notice, Question, Unsaved } from "responses" */

const MOST_BROKEN = 8;
const MOST_UNFOLDED = 5;
const RECHECK_MS = 60000; // reading the plant's files after every edit would slow the next
/** @type {{key: string, until: number, notes: Promise<unknown>} | undefined} */
let checked;

/** @type {(title: string, rows: unknown[]) => unknown} */
const folded = (title, rows) =>
  when(
    rows.length,
    () =>
      html`<details ?open=${rows.length <= MOST_UNFOLDED}><summary>${title} (${rows.length})</summary>${rows}</details>`,
  );

/**
 * A place for what comes after the rest has been drawn.
 * @param {Promise<unknown>} content
 */
function later(content) {
  const place = document.createElement("div");
  content.catch((error) => note("alert", messageOf(error))).then((drawn) => render(drawn, place));
  return place;
}

export function attention() {
  const { plan, view } = state;
  const news = notes();
  const isCalm = !news.length && !view.late.length && !view.lacks.length;
  const safety = view.below_safety.map(({ product, first, lowest, safety_stock }) =>
    item(
      `from ${day(first)}`,
      button(product, () => showStock(product), "link"),
      `Down to ${number(lowest)}, of ${number(safety_stock)}`,
    ),
  );
  /** @param {string} name */
  const file = (name) => html`<div><a href="plan/${plan.run_id}/files/${name}">${name}</a></div>`;
  return html`${later(otherWork())}
    ${section(
      "Conflicts with the newer plan",
      view.conflicts.map((text) => note("alert", text)),
    )}
    ${section("Lots that cannot be made in full", view.lacks.map(lackItem))}
    ${section(
      "Order lines that go short",
      view.short_lines.map((line) =>
        lineItem(line, `${number(line.late_quantity)} of ${number(line.quantity)} ${line.product}`),
      ),
    )}
    ${section(
      "Your changes, not yet saved",
      view.log.map((text) => item(null, text)),
    )}
    ${when(view.log.length, () => html`<p>${button("Drop them all…", () => dropChanges(), "link")}</p>`)}
    <h2>Needs attention</h2>
    ${isCalm ? note("good", "Every order ships on time, and no rule is broken.") : news}
    ${later(editedTables())}
    ${section(
      "Late order lines",
      view.late.map((line) => lineItem(line)),
    )}${more(view.figures.late_lines, view.late.length)}
    ${folded("Below safety stock", safety)}
    ${folded(
      "Warnings about the data",
      plan.findings.map((text) => item(null, text)),
    )}
    <h2>The published plan</h2>
    ${quiet(`Run ${plan.run_id}, ${moment(plan.written_at)}.`)}${plan.notes.map((text) => quiet(text))}
    ${plan.files.filter((name) => !name.startsWith("load/")).map(file)}
    ${folded("Load files", plan.files.filter((name) => name.startsWith("load/")).map(file))}`;
}

/** @param {Notice} notice of the published plan */
function isStillTrue({ topic, level }) {
  if (topic === "reservations") return level === "alert"; // the draft has its own questions
  return topic !== "pins" && (!state.view.log.length || topic === "findings" || topic === "loading");
}

function notes() {
  const { plan, view } = state;
  const unkept = [...view.decisions.pins, ...view.decisions.step_pins].filter((pin) => pin.unkept);
  const exceptions = plan.exceptions.slice(plan.held ? 1 : 0).filter(isStillTrue); // a held plan's first says that it is held
  const { late_lines } = view.figures;
  return [
    ...view.broken.slice(0, MOST_BROKEN).map((text) => note("alert", `Broken rule: ${text}.`)),
    ...(view.broken.length > MOST_BROKEN ? [more(view.broken.length, MOST_BROKEN)] : []),
    ...(plan.held
      ? [note("warning", "Not released: SAP and the MES do not have this plan. ", plan.hold_reasons.join(" "))]
      : []),
    ...view.questions.map(question),
    ...unkept.map((pin) => note("alert", `Pin not kept: ${pin.words}. ${capital(pin.state)}.`)),
    ...(view.log.length && late_lines ? [note("warning", `${counted(late_lines, "order line")} would be late.`)] : []),
    ...exceptions.map(({ level, message }) => note(level, message)),
  ];
}

/** @param {Question} question */
function question({ row, text, about_orders }) {
  const remove = () => replan(["reservations", row]);
  const tellApart = () =>
    atOnce(async () =>
      advance(await server.tellApart(state.view.name, row)).then(() => sayLast("", " Save to keep it.")),
    );
  const answers = about_orders
    ? [button("Yes: drop the reservation", remove), button("No: keep both", tellApart)]
    : [button("Drop the second", remove)];
  return note(
    "warning",
    text,
    when(state.plan.may_edit, () => buttons(answers)),
  );
}

function editedTables() {
  const key = [state.plan.run_id, ...state.view.log.filter((text) => text.startsWith("Replanned"))].join();
  if (checked?.key !== key || Date.now() > checked.until) {
    const notes = server
      .editedTables(state.view.name)
      .then(({ tables }) =>
        tables.map((name) =>
          note(
            "warning",
            `The table of ${name.replace("_", " ")} has been edited since this plan was made. Replan to take that in.`,
          ),
        ),
      );
    checked = { key, until: Date.now() + RECHECK_MS, notes };
    notes.catch(() => {
      checked = undefined;
    });
  }
  return checked.notes;
}

async function otherWork() {
  /** @param {Unsaved} one */
  const entry = (one) =>
    note(
      "warning",
      `${counted(one.log.length, "unsaved change")} of ${moment(one.written_at)}, in another tab or plan. The last: ${one.log.at(-1)}.`,
      buttons(
        button("Open", () => openUnsaved(one)),
        button("Drop…", () => dropChanges(one)),
      ),
    );
  return (await server.unsaved()).filter((one) => one.tab !== state.tab).map(entry);
}
