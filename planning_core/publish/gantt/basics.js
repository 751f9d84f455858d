// What the desk and the report share: times, numbers and elements.

export const HOUR = 3600000;
export const DAY = 24 * HOUR;

/**
 * Times are on the plant's clock. Treating them as UTC keeps the reader's zone and daylight saving out of it.
 * @param {string} text
 */
export const toTime = (text) => Date.parse(text.length > 10 ? `${text}Z` : `${text}T00:00:00Z`);

/** @param {number} time */
export const toText = (time) => new Date(time).toISOString().slice(0, 23);

/** @param {number} time */
export function showDay(time) {
  const [weekday, day, month] = new Date(time).toUTCString().split(/,? /);
  return `${weekday} ${Number(day)} ${month}`;
}

/** @param {number} time */
export const showMoment = (time) => `${showDay(time)} ${toText(time).slice(11, 16)}`;

const numberFormats = [0, 2, 4].map((digits) => new Intl.NumberFormat("en-US", { maximumFractionDigits: digits }));

/** @param {number} value */
export function showNumber(value) {
  const size = Math.abs(value);
  return numberFormats[size >= 1000 ? 0 : size >= 0.1 ? 1 : 2].format(value);
}

/**
 * Text only ever enters as text nodes.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties).append(...children);
  return made;
}

/**
 * @template Row, Key
 * @param {Iterable<Row>} rows
 * @param {(row: Row) => Key} keyOf
 * @returns {Map<Key, Row[]>}
 */
export function grouped(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(row);
  }
  return groups;
}

/**
 * Neighbouring numbers get colours that are far apart.
 * @param {number} number
 */
export const colourOf = (number) => `hsl(${Math.round(number * 137.5 + 200) % 360} 58% ${[80, 73, 86][number % 3]}%)`;
