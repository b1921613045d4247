// Talks to the public API. Addresses are relative, so the service may sit under a proxy's prefix.

import { Problem } from "./errors.js";
import { askForKey, currentKey } from "./key.js";
import { pause } from "./task.js";

const UNREACHABLE = "The service did not answer. Check that it is running, and try again.";
const PASSING = [0, 429, 502, 503, 504];
const MOST_RETRIES = 60;

/** The response, or a Problem. */
export async function send(path, options = {}) {
  for (;;) {
    const key = currentKey();
    const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
    const response = await fetch(path, { ...options, headers }).catch(() => {
      throw new Problem({ detail: UNREACHABLE, status: 0 });
    });
    if (response.ok) return response;
    const { status } = response;
    const body = await response.json().catch(() => ({}));
    if (status !== 401 || !(await askForKey(key))) {
      throw new Problem({ detail: `The service answered ${status}. Try again.`, ...body, status });
    }
  }
}

export async function json(path, options = {}) {
  const answer = await (await send(path, options)).json();
  options.signal?.throwIfAborted();
  return answer;
}

/** Tidying up is no business of the user's, so its failures are not shown. */
export const discard = (path) => send(path, { method: "DELETE" }).catch(() => {});

export const posting = (request, headers) => ({
  method: "POST",
  headers: { "Content-Type": "application/json", ...headers },
  body: JSON.stringify(request),
});

export const submit = (route, request) =>
  json(`v1/${route}`, posting(request, { Prefer: "respond-async" }));

export const cancel = (job) => json(`v1/jobs/${job.id}/cancel`, { method: "POST" });

/** Stop a job that nobody wants, and remove it. */
export const abandon = (job) => cancel(job).then(() => discard(`v1/jobs/${job.id}`), () => {});

/** The job once it has ended. Jobs outlive a restart of the service, so outages are waited out. */
export async function follow(job, signal, onProgress = () => {}) {
  let retries = 0;
  while (job.status === "accepted" || job.status === "running") {
    onProgress(job);
    try {
      job = await json(`v1/jobs/${job.id}?wait=0.5`, { signal });
      retries = 0;
    } catch (problem) {
      if (!PASSING.includes(problem.status)) throw problem;
      if (++retries > MOST_RETRIES) {
        throw new Problem({ detail: `${problem.message} The job is kept, as \`${job.id}\`.` });
      }
      await pause(2000, signal);
    }
  }
  if (job.status === "failed") throw new Problem(job.error);
  if (job.status === "dismissed") throw new Problem({ detail: "The job was cancelled." });
  return job;
}

/** An operation's result. If it becomes a job, that job is stopped and removed when not needed. */
export async function ask(route, request, signal) {
  // Aborting this would lose the id of a job, which would then run for nobody.
  const response = await send(`v1/${route}`, posting(request));
  let answer = await response.json();
  if (response.status === 202) {
    const job = answer;
    try {
      await follow(job, signal);
      answer = await json(`v1/jobs/${job.id}/result`, { signal });
    } finally {
      abandon(job);
    }
  }
  signal.throwIfAborted();
  return answer;
}
