// Work that the server takes a while over. It outlasts a reload and a lost connection, and is done only once.

import { html, nothing } from "./parts.js";
import { Fault, server } from "./server.js";
import { newKey, remember, say, state } from "./session.js";

/** @import { JobRequest } from "./session.js" */

const POLL_MS = 400;
const RETRY_MS = 1500;

/** @param {number} ms */
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * @template Answer
 * @param {() => Promise<Answer>} ask
 */
export async function patiently(ask) {
  for (;;) {
    try {
      return await ask();
    } catch (error) {
      if (!(error instanceof Fault && error.mayPass)) throw error;
      say("warning", `${error.message} Trying again…`);
      await pause(RETRY_MS);
    }
  }
}

/**
 * A request that has its token already is taken up again. Gives nothing if the job was stopped.
 * @param {JobRequest} request
 */
export async function runJob(request) {
  const sent = { token: newKey(), ...request };
  state.job = sent;
  remember();
  try {
    const { job } = await patiently(() => server.start(state.view.name, sent));
    const status = await finished(job, request.job);
    if (status.state === "failed") throw new Error(status.message ?? "");
    say("", status.state === "stopped" ? "Stopped. Nothing has changed." : "");
    return status.state === "done" ? status : null;
  } finally {
    state.job = null;
    remember();
  }
}

/**
 * @param {string} job
 * @param {string} kind
 */
async function finished(job, kind) {
  let isStopping = false;
  const stop = async () => {
    isStopping = await server.stop(job).then(
      () => true,
      () => false,
    );
  };
  for (;;) {
    const status = await patiently(() => server.status(job));
    if (status.state !== "waiting" && status.state !== "running") return status;
    const isPublishing = status.state === "running" && (kind === "save" || kind === "release");
    say(
      "",
      html`<progress value=${status.share ? Math.min(status.share, 0.98) : nothing}></progress>
      <button type="button" ?hidden=${isPublishing} ?disabled=${isStopping} @click=${stop}
        >${kind === "replan" ? "Stop and keep the best" : "Stop"}</button><span>${status.text ?? "Waiting for a worker"}</span>`,
    );
    await pause(POLL_MS);
  }
}
