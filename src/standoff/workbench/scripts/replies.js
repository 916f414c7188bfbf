// The step "Replies": exports are dropped in, and slips are typed in by keyboard alone.

import { html } from "../../outputs/pages/scripts/elements.js";
import { data, say } from "../../outputs/pages/scripts/texts.js";
import { button, byId, confirmed, messageList, once, showMistake } from "./parts.js";
import { bench, send, sendOnDraft, tell } from "./server.js";
import { showKeys } from "./settings.js";

const CODE_LENGTH = 16;
const showCount = (number, said = "") =>
  (byId("slips").textContent = `${said} ${say("edit_slips_saved", { number })}`.trim());

function setUpSlips(afterwards) {
  const form = byId("slip");
  const { code } = form.elements;
  const tick = ({ name }, index) =>
    html("label", {}, html("input", { type: "checkbox" }), `${index + 1}. `, html("bdi", {}, name));
  form.querySelector(".ticks").replaceChildren(...(data.facilities ?? []).map(tick));
  const boxes = [...form.querySelectorAll(".ticks input")];
  let checked = null; // the code that was last checked
  let unsaved = 0; // slips that were entered, and still wait for their turn
  addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

  /** Say at once if no home has the code. */
  async function check() {
    const typed = (checked = code.value);
    const answer = await send("slip", { code: typed });
    if (typed !== code.value) return;
    code.ariaInvalid = answer.error ? "true" : null;
    showMistake(form, answer);
    if (answer.isDone) showCount(answer.slips, answer.said);
    else code.focus();
  }

  // The form is emptied at once, so a quick typist loses no key. A slip that is refused comes back.
  async function save() {
    const slip = { code: code.value, objects: boxes.map((box) => box.checked) };
    if (!slip.code.trim()) return code.focus();
    form.reset();
    code.focus();
    unsaved++;
    const answer = await send("slip", slip);
    unsaved--;
    if (answer.isDone) {
      showMistake(form);
      showCount(answer.slips, answer.said);
      return afterwards();
    }
    const error = `${say("edit_slip_not_saved", { code: slip.code })} ${answer.error ?? ""}`;
    if (code.value) return tell("trouble", error);
    code.value = slip.code;
    boxes.forEach((box, index) => (box.checked = slip.objects[index]));
    showMistake(form, { error });
  }

  code.addEventListener("input", () => {
    code.ariaInvalid = null;
    if (code.value.replace(/[^\p{L}\p{N}]/gu, "").length === CODE_LENGTH) check();
  });
  code.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    if (!code.value.trim() || code.ariaInvalid) return;
    boxes[0].focus();
    if (checked !== code.value) check();
  });
  form.querySelector(".ticks").addEventListener("keydown", (event) => {
    const box = /^[1-9]$/.test(event.key) && boxes[event.key - 1];
    if (box) box.checked = !box.checked;
    else if (event.key === "Enter") save();
    else return;
    event.preventDefault();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    save();
  });
  const takeBack = async () => {
    if (!(await confirmed(say("edit_take_back_slip"), say("edit_take_back_cost")))) return;
    const answer = await send("take_back_slip");
    if (showMistake(form, answer) && answer.isDone) showCount(answer.slips);
    afterwards();
  };
  byId("take-back-slip").addEventListener("click", once(takeBack));
}

export function setUpReplies() {
  const step = byId("step-replies");
  const picker = step.querySelector("[type=file]");

  async function act(sending) {
    const answer = await sending;
    await refresh();
    if (answer.error) showMistake(step, answer);
    return answer;
  }

  function understood({ name, said, error, warnings, notes }) {
    const heading = html(
      "h3",
      {},
      html("code", {}, name),
      " ",
      html("span", { class: "tag secret" }, say("edit_secret")),
    );
    const how = notes && html("details", {}, html("summary", {}, say("edit_how_read")), messageList(notes, ""));
    const leaveOut = button(say("edit_leave_out"), () => act(send("leave_out", { file: name })));
    const verdict = error ? html("p", { class: "mistake", lang: "en" }, error) : html("p", {}, said);
    return html("article", {}, heading, verdict, messageList(warnings), how, leaveOut);
  }

  function notCounted(name) {
    const countIn = button(say("edit_count_in"), () => act(send("count_in", { file: name })));
    return html("p", { class: "alert" }, say("edit_not_counted", { name }), " ", countIn);
  }

  async function refresh() {
    const answer = await sendOnDraft("replies");
    const isClosed = bench.state.done.replies;
    step.querySelector(".if-open").hidden = !bench.state.is_locked;
    byId("collecting").disabled = byId("close-replies").hidden = isClosed;
    byId("reopen-replies").hidden = !isClosed;
    if (!showMistake(step, answer) || !answer.isDone) return;
    byId("understood").replaceChildren(...answer.files.map(understood), ...answer.others.map(notCounted));
    if (!byId("slips").textContent) showCount(answer.slips);
  }

  async function drop(files) {
    const refused = [];
    for (const file of files) {
      const tooLarge = { error: say("edit_too_large", { size: data.mostBytes / 1e6 }) };
      const answer = file.size > data.mostBytes ? tooLarge : await send("drop", file);
      if (answer.error) refused.push(`${file.name}: ${answer.error}`);
    }
    picker.value = "";
    await act({ error: refused.join(" ") });
  }

  async function close() {
    if (!(await confirmed(say("edit_close_replies"), say("edit_close_cost")))) return;
    if ((await act(sendOnDraft("close_replies"))).isDone) location.hash = "result";
  }

  async function reopen() {
    if (!(await confirmed(say("edit_reopen_replies"), say("edit_reopen_cost")))) return;
    tell("said", (await act(sendOnDraft("reopen_replies"))).said ?? "");
  }

  // Reading all the files again would hold up the next slip, so it waits for a pause in the typing.
  let pause = null;
  setUpSlips(() => {
    clearTimeout(pause);
    pause = setTimeout(() => !step.hidden && !byId("slip").elements.code.value && refresh(), 4000);
  });
  showKeys(step.querySelector(".keys"), ["id", "objections", "ignore"]);
  picker.addEventListener("change", () => drop([...picker.files]));
  // A file that misses its mark must not take the page's place.
  addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    if (!step.hidden) drop([...event.dataTransfer.files]);
  });
  byId("close-replies").addEventListener("click", once(close));
  byId("reopen-replies").addEventListener("click", once(reopen));
  return refresh;
}
