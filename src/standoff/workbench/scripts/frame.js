// What stays around every step: the title, Save, Undo and Redo, and the banners.

import { data, say } from "../../outputs/pages/scripts/texts.js";
import { hasTypedText, mistaken, restore } from "./fields.js";
import { byId } from "./parts.js";
import { ask, bench, on, send, sendOnDraft, tell } from "./server.js";

export function setUpBanners() {
  on("said", (text) => (byId("said").textContent = text));
  addEventListener("hashchange", () => tell("said", ""));
  on("state", () => tell("said", "")); // whatever changed it says so afterwards
  on("trouble", (text) => {
    byId("trouble").hidden = !text;
    byId("trouble").firstChild.textContent = text;
  });
  byId("dismiss").addEventListener("click", () => tell("trouble", ""));
  for (const button of document.querySelectorAll("[data-dismiss]")) {
    button.addEventListener("click", () => button.closest("dialog").close());
  }

  // Work that is over in a moment gets no banner, which would only make the page jump.
  const [bar, words, stage] = byId("busy").children;
  let looks = 0;
  on("progress", (progress) => {
    looks = progress ? looks + 1 : 0;
    byId("busy").hidden = looks < 3;
    if (!progress) return (byId("cancel").ariaDisabled = null);
    const isCancelling = byId("cancel").ariaDisabled;
    const text = say(isCancelling ? "edit_cancelling" : "edit_working");
    if (words.textContent !== text) words.textContent = text;
    stage.textContent = progress.stage;
    if (progress.done < progress.total && progress.total > 2) bar.value = progress.done / progress.total;
    else bar.removeAttribute("value");
  });
  on("waiting", () => bench.waiting || tell("progress", null));
  byId("cancel").addEventListener("click", () => {
    byId("cancel").ariaDisabled = "true";
    ask("cancel");
  });
}

async function act(request) {
  const answer = await sendOnDraft(request);
  if (!answer.outdated) tell("trouble", answer.error ?? "");
  if (answer.said) tell("said", answer.said);
  return answer;
}

/** `sketch` is the area that is being drawn, if the page has a map. */
export function setUpSaving(sketch) {
  // What was done last is taken back first: typing that the draft does not have yet, a corner, and only then an edit.
  function undo() {
    const input = document.activeElement;
    if (hasTypedText(input) || mistaken.size) {
      if (hasTypedText(input)) restore(input);
      for (const field of mistaken) field.takeBackTyping();
      tell("said", say("edit_undone", { what: say("edit_typing") }));
    } else if (sketch?.finish) sketch.undo();
    else act("undo");
  }

  async function save() {
    if (hasTypedText(document.activeElement)) document.activeElement.dispatchEvent(new Event("change"));
    if ((await act("save")).isDone && mistaken.size) tell("trouble", say("edit_left_out"));
  }

  byId("undo").addEventListener("click", undo);
  byId("redo").addEventListener("click", () => act("redo"));
  byId("save").addEventListener("click", save);
  byId("reopen").addEventListener("click", async () => {
    const answer = await send("reopen");
    tell("trouble", answer.error ?? answer.said ?? "");
  });
  addEventListener("keydown", (event) => {
    const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
    // A field that is no key of the file, as in a dialog, keeps the browser's own Undo.
    const hasItsOwn =
      event.target.matches?.("input:not([type=checkbox]), textarea") &&
      !event.target.closest("[data-key] .field > input, [data-key] .field > textarea");
    const mayUndo = !hasItsOwn && !document.querySelector("dialog[open]");
    if (key === "s") save();
    else if (mayUndo && (key === "y" || (key === "z" && event.shiftKey))) act("redo");
    else if (mayUndo && key === "z") undo();
    else return;
    event.preventDefault();
  });
  addEventListener("beforeunload", (event) => {
    const hasWork = bench.state && (!bench.state.is_saved || sketch?.corners.length);
    if (hasWork && !bench.isLeaving) event.preventDefault();
  });

  on("state", (state) => {
    byId("title").textContent = state.table.title ?? data.file;
    byId("saved").textContent = say(state.is_saved && !state.has_conflict ? "edit_saved" : "edit_unsaved");
    for (const name of ["undo", "redo"]) byId(name).title = state[name] ?? "";
    byId("redo").ariaDisabled = String(!state.redo);
    byId("conflict").hidden = !state.has_conflict;
    byId("problem").hidden = !state.problem;
    byId("problem").textContent = state.problem?.text ?? "";
  });
}
