// All talk with the server.

/** @import * as R from "responses" */

export class Fault extends Error {
  mayPass = false; // so the same request is worth sending again
  isGone = false; // the plan or draft has been cleared away
}

/**
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<any>}
 */
async function call(path, body) {
  const headers = { "Content-Type": "application/json", "X-Lotplan-Desk": "1" };
  const response = await fetch(path, body && { method: "POST", headers, body: JSON.stringify(body) }).catch(() => null);
  const content = await response?.json().catch(() => undefined);
  if (response?.ok && content !== undefined) return content;
  const status = response && !response.ok ? response.status : 503;
  const usual = {
    401: "Log in again, and reload this page.",
    403: "You may not do this.",
    500: "The desk has failed at this.",
  };
  const fallback = usual[/** @type {401} */ (status)] ?? "The desk cannot be reached.";
  const fault = new Fault(content?.message ?? `${fallback} Your changes are kept.`);
  throw Object.assign(fault, { mayPass: status > 500, isGone: content?.gone === true });
}

/** @param {Record<string, string>} values */
const query = (values) => `?${new URLSearchParams(values)}`;

export const server = {
  /** @type {(run_id?: string) => Promise<R.Plan>} */
  plan: (run_id) => call(`plan${run_id ? query({ run_id }) : ""}`),
  /** @type {(runId: string) => Promise<R.News>} */
  news: (runId) => call(`plan/${runId}/news`),
  /** @type {(draft: string) => Promise<R.Draft>} */
  draft: (draft) => call(`drafts/${draft}`),
  /** @type {(draft: string) => Promise<R.Changes>} */
  changes: (draft) => call(`drafts/${draft}/changes`),
  /** @type {(draft: string) => Promise<R.EditedTables>} */
  editedTables: (draft) => call(`drafts/${draft}/edited`),
  /** @type {(draft: string, text: string) => Promise<R.Lines>} */
  lines: (draft, text) => call(`drafts/${draft}/lines${query({ text })}`),
  /** @type {(draft: string, order: string, line: string) => Promise<R.LineDetails>} */
  line: (draft, order, line) => call(`drafts/${draft}/line${query({ order, line })}`),
  /** @type {(draft: string, index: number) => Promise<R.LotDetails>} */
  lot: (draft, index) => call(`drafts/${draft}/lots/${index}`),
  /** @type {(draft: string) => Promise<R.Timeline>} */
  timeline: (draft) => call(`drafts/${draft}/timeline`),
  /** @type {(draft: string) => Promise<R.Materials>} */
  materials: (draft) => call(`drafts/${draft}/materials`),
  /** @type {(draft: string, product: string) => Promise<R.Stock>} */
  stock: (draft, product) => call(`drafts/${draft}/stock${query({ product })}`),
  /** @type {(draft: string, edit: R.Edit) => Promise<R.Draft>} */
  edit: (draft, edit) => call(`drafts/${draft}/edits`, edit),
  /** @type {(draft: string, edit: R.StepEdit) => Promise<R.Draft>} */
  editStep: (draft, edit) => call(`drafts/${draft}/steps`, edit),
  /** @type {(draft: string, reservation: number) => Promise<R.Draft>} */
  tellApart: (draft, reservation) => call(`drafts/${draft}/reservations/${reservation}/apart`, {}),
  /** @type {(draft: string, request: object) => Promise<R.Started>} */
  start: (draft, request) => call(`drafts/${draft}/jobs`, request),
  /** @type {(job: string) => Promise<R.Status>} */
  status: (job) => call(`jobs/${job}`),
  /** @type {(job: string) => Promise<unknown>} */
  stop: (job) => call(`jobs/${job}/stop`, {}),
  /** @type {() => Promise<R.Unsaved[]>} */
  unsaved: () => call("places"),
  /** @type {(tab: string, place: R.Place) => Promise<unknown>} */
  keepPlace: (tab, place) => call(`places/${tab}`, place),
};

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : `${error}`);

/**
 * Asks once for each draft, and again only after a failure.
 * @template Answer
 * @param {(draft: string) => Promise<Answer>} ask
 * @returns {(draft: string) => Promise<Answer>}
 */
export function forLatestDraft(ask) {
  /** @type {{draft: string, answer: Promise<Answer>} | undefined} */
  let last;
  return (draft) => {
    if (last?.draft !== draft) {
      last = { draft, answer: ask(draft) };
      last.answer.catch(() => {
        last = undefined;
      });
    }
    return last.answer;
  };
}
