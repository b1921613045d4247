// Runs requests as jobs, each only once. A reload finds the same jobs, finished or not.

import { abandon, ask, cancel, discard, follow, json, posting, submit } from "./api.js";
import { save, study } from "./study.js";

// Work that nobody wants is cancelled after this many milliseconds: the next step may want it too.
const GRACE = 400;
const MOST_ANSWERS_KEPT = 200;

const started = new Map();
const answers = new Map();
let showProgress = () => {};

/** `listener(name, job)` is told how each live job stands. */
export const watchProgress = (listener) => (showProgress = listener);

export function orMissing(problem) {
  if (problem.status !== 404) throw problem;
}

function forget(record) {
  study.runs = study.runs.filter((each) => each !== record);
  save();
}

async function resumed(record) {
  const job = await json(`v1/jobs/${record.job}`).catch(orMissing);
  return job && !["failed", "dismissed"].includes(job.status) ? job : undefined;
}

async function savedResult(record) {
  const earlier = record.dataset && (await json(`v1/datasets/${record.dataset}`).catch(orMissing));
  const request = posting({ name: record.name.slice(0, 200), columns: record.columns });
  const dataset = earlier || (await json(`v1/jobs/${record.job}/dataset`, request));
  record.dataset = dataset.id;
  save();
  return dataset;
}

async function perform(wanted, signal) {
  let record = study.runs.find((each) => keyOf(each) === keyOf(wanted));
  let job = record && (await resumed(record));
  try {
    if (!job) {
      job = await submit(wanted.route, wanted.request);
      if (!record) study.runs.push((record = wanted));
      Object.assign(record, { job: job.id, created: job.created });
      save();
    }
    await follow(job, signal, (live) => signal.aborted || showProgress(wanted.name, live));
  } catch (problem) {
    // An outage leaves the job running, and the next try finds it.
    if (job && (signal.aborted || problem.code)) {
      forget(record);
      abandon(job);
    }
    throw Object.assign(problem, { run: wanted.name });
  }
  const { summary, warnings } = await json(`v1/jobs/${job.id}/summary`);
  const dataset = wanted.keep ? await savedResult(record) : undefined;
  return { name: wanted.name, record, summary, warnings, dataset };
}

const keyOf = ({ route, request, keep, columns }) => JSON.stringify([route, request, keep, columns]);

function shared(wanted, signal) {
  signal.throwIfAborted();
  const key = keyOf(wanted);
  if (!started.has(key)) {
    const controller = new AbortController();
    // The request is copied, since it may hold a setting that the user goes on editing in place.
    const fresh = { users: 0, controller, promise: perform(structuredClone(wanted), controller.signal) };
    fresh.promise.then(() => (fresh.done = true), () => started.get(key) === fresh && started.delete(key));
    started.set(key, fresh);
  }
  const work = started.get(key);
  work.users += 1;
  return new Promise((resolve, reject) => {
    const leave = () => {
      reject(signal.reason);
      work.users -= 1;
      setTimeout(() => {
        if (work.users || work.done) return;
        if (started.get(key) === work) started.delete(key);
        work.controller.abort();
      }, GRACE);
    };
    signal.addEventListener("abort", leave, { once: true });
    work.promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", leave));
  });
}

/** A run's `name`, `record`, `summary` and `warnings`. */
export const run = (name, route, request, signal) => shared({ name, route, request }, signal);

/** The same, and its table saved as a `dataset`. `columns` picks and renames, as in the API. */
export const runAndKeep = (name, route, request, columns, signal) =>
  shared({ name, route, request, keep: true, columns }, signal);

async function remembered(key, find, signal) {
  if (!answers.has(key)) {
    const found = await find();
    if (answers.size >= MOST_ANSWERS_KEPT) answers.delete(answers.keys().next().value);
    answers.set(key, found);
  }
  signal.throwIfAborted();
  return answers.get(key);
}

/** A run's whole result, table and all. */
export const resultOf = ({ record }, signal) =>
  remembered(record.job, () => json(`v1/jobs/${record.job}/result`, { signal }), signal);

/** The result of a request that only feeds a picture or a default, and is not listed as a run. */
export const look = (route, request, signal) =>
  remembered(keyOf({ route, request }), () => ask(route, request, signal), signal);

/** Remove every run's job and dataset from the service. */
export async function deleteRuns() {
  for (const { controller } of started.values()) controller.abort();
  started.clear();
  answers.clear();
  for (const { job, dataset } of study.runs) {
    await cancel({ id: job }).catch(() => {});
    await Promise.all([discard(`v1/jobs/${job}`), dataset && discard(`v1/datasets/${dataset}`)]);
  }
}
