// Talking to the workbench. Whatever changes something waits in one queue, and names the version that it means.

import { say } from "../../outputs/pages/scripts/texts.js";

const token = new URLSearchParams(location.search).get("token");
const listeners = { state: [], waiting: [], progress: [], trouble: [], said: [] };

/** `state` is what the server last said. `waiting` counts the requests in the queue. */
export const bench = { state: null, waiting: 0, isLeaving: false };

let queue = Promise.resolve();
let surprises = 0; // how often the draft turned out to have changed elsewhere
let started = 0; // how many requests have ever joined the queue

export function on(name, listener) {
  listeners[name].push(listener);
}

export function tell(name, ...details) {
  for (const listener of listeners[name]) listener(...details);
}

export function address(path, more = {}) {
  return `${path}?${new URLSearchParams({ token, ...more })}`;
}

/** Send one request at once. A file goes as it is. */
export async function ask(name, body = {}) {
  const isFile = body instanceof File;
  try {
    const url = address(name, isFile ? { name: body.name } : {});
    const response = await fetch(url, { method: "POST", body: isFile ? body : JSON.stringify(body) });
    const isJson = response.headers.get("content-type")?.includes("json");
    return isJson ? await response.json() : { error: await response.text(), isGone: response.status === 403 };
  } catch {
    return { error: say("edit_gone"), isGone: true };
  }
}

export function reload() {
  bench.isLeaving = true;
  location.reload();
}

function take(state, isOwn) {
  if (state.page !== document.body.dataset.page) return reload();
  if (JSON.stringify(state) === JSON.stringify(bench.state)) return;
  bench.state = state;
  tell("state", state, isOwn);
}

/** Send a request when its turn comes. `body` may be a function, which is called then. */
export function send(name, body = {}) {
  const knew = surprises;
  const work = async () => {
    // What was typed before a surprise was meant for another draft.
    const answer =
      knew === surprises ? await ask(name, typeof body === "function" ? body() : body) : { outdated: true };
    if (answer.outdated) {
      surprises++;
      tell("trouble", say("edit_outdated"));
    }
    if (answer.state) take(answer.state, !answer.outdated);
    if (answer.cancelled) tell("said", say("edit_cancelled"));
    bench.waiting--;
    tell("waiting");
    return { ...answer, isDone: !(answer.error || answer.outdated || answer.cancelled) };
  };
  started++;
  bench.waiting++;
  tell("waiting");
  queue = queue.then(work);
  return queue;
}

/** The same, for a request that means the draft as the page shows it. */
export function sendOnDraft(name, body = {}) {
  return send(name, () => ({ version: bench.state.version, ...(typeof body === "function" ? body() : body) }));
}

/** Keep looking at the server: for another tab's edits, for changes on disk, and for the progress of long work. */
export async function watch() {
  let wasGone = false;
  for (let idle = Infinity; ; idle++) {
    if (bench.waiting || (idle >= 5 && !(document.hidden && bench.state))) {
      const before = bench.waiting ? null : started;
      const answer = await ask("look");
      if (answer.state && before === started) take(answer.state, false);
      if (answer.error ? !wasGone : wasGone) tell("trouble", answer.error ?? "");
      wasGone = Boolean(answer.error);
      tell("progress", answer.progress);
      idle = answer.busy ? Infinity : 0;
    }
    await new Promise((wake) => setTimeout(wake, 350));
  }
}
