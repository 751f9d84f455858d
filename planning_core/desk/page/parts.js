// Building blocks. Text only ever enters the page as text nodes.

export const byId = id => document.getElementById(id);

export function el(spec, ...content) {
  const [tag, ...classes] = spec.split(".");
  const node = document.createElement(tag || "div");
  node.className = classes.join(" ");
  if (content[0]?.constructor === Object) Object.assign(node, content.shift());
  return fill(node, ...content);
}

export function fill(node, ...content) {
  node.replaceChildren(...content.flat(Infinity).filter(part => part || part === 0));
  return node;
}

const formats = [0, 2].map(digits => new Intl.NumberFormat("en", { maximumFractionDigits: digits }));
export const number = value => formats[Math.abs(value) >= 1000 ? 0 : 1].format(value);
export const signed = value => (Math.abs(value) < 0.005 ? "0" : (value > 0 ? "+" : "−") + number(Math.abs(value)));
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const sentence = name => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

const days = new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" });
export const day = text => days.format(new Date(text.slice(0, 10))).replace(",", "");
export const clock = text => `${day(text)} ${text.slice(11, 16)}`;
export const moment = text => new Date(text).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
export const span = ([first, last]) => (first === last ? day(first) : `${day(first).slice(4)} – ${day(last).slice(4)}`);

export const button = (text, onclick, kind = "") => el(`button.${kind}`, { type: "button", onclick }, text);
export const note = (tone, ...content) => el(`p.note.${tone}`, ...content);
export const item = (side, title, ...rest) =>
  el(".item", side && el("span.side", side), title, rest.map(text => text && el(".quiet", text)));
export const more = (count, rows) => count > rows.length && el("p.quiet", `And ${number(count - rows.length)} more.`);
export const table = rows => el("table", rows.map((row, at) => el("tr", row.map(cell => el(at ? "td" : "th", cell)))));

export function field(label, name, type, options = {}) {
  const input = el("input", { name, type, autocomplete: "off", ...(type === "number" && { step: "any" }), ...options });
  if (byId(`${name}-names`)) input.setAttribute("list", `${name}-names`);
  return el("label", el("span", label), input);
}

export function choice(label, name, options, chosen) {
  const choices = options.map(([value, text]) => el("option", { value, selected: value === chosen }, text));
  return el("label", el("span", label), el("select", { name, ariaLabel: label }, choices));
}

// `submit` is given the fields that are not blank.
export function form(fields, buttons, submit) {
  const onsubmit = event => {
    event.preventDefault();
    submit(Object.fromEntries([...new FormData(event.target)].filter(([, value]) => value !== "")));
  };
  return el("form", { onsubmit }, el(".fields", fields), el(".buttons", buttons));
}

export function dialog(title, content, fields, action, submit) {
  const box = byId("dialog");
  const buttons = [button(action ? "Cancel" : "Close", () => box.close()), action && el("button.main", action)];
  const close = values => {
    box.close();
    submit(values);
  };
  fill(box, el("h2", title), content, form(fields, buttons, close)).showModal();
}
