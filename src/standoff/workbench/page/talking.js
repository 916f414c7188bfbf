// Talking to the server. Edits go one after another, so each meets the draft that the one before left.
const byId = (id) => document.getElementById(id);
let state = data.state, queue = Promise.resolve(), waiting = 0;
let corners = null;  // of the area that is being drawn

function element(tag, text = "", ...children) {
  const made = document.createElement(tag);
  made.append(text, ...children);
  return made;
}

async function ask(what, body = {}) {
  try {
    const response = await fetch(`/${what}${location.search}`, { method: "POST", body: JSON.stringify(body) });
    return response.ok ? await response.json() : { error: await response.text() };
  } catch {
    return { error: say("edit_gone"), gone: true };
  }
}

function showTrouble(text, canReopen = false) {
  byId("trouble").hidden = !text;
  byId("trouble").firstChild.textContent = text;
  byId("reopen").hidden = !canReopen;
}

// Send a change. `answered` hears the answer before the page is brought up to date.
function change(what, body, answered = (answer) => answer.error && showTrouble(answer.error, answer.conflict)) {
  waiting += 1;
  markStale();
  queue = queue.then(async () => {
    const answer = await ask(what, body);
    waiting -= 1;
    if (!answer.error) state = answer;
    showTrouble(answer.gone ? answer.error : state.problem);
    answered(answer);
    showRules();
    if (!waiting) refreshFigures();
    return answer;
  });
  return queue;
}

// Show a mistake beside its field, or take an old one away.
function showMistake(around, input, text = "") {
  const line = around.querySelector(".mistake");
  line.id ||= `mistake-${[...document.querySelectorAll(".mistake")].indexOf(line)}-${around.dataset.id ?? ""}`;
  line.hidden = !text;
  line.textContent = text;
  for (const each of around.querySelectorAll("[aria-invalid]")) {
    for (const name of ["aria-invalid", "aria-describedby"]) each.removeAttribute(name);
  }
  if (!text || !input) return;
  input.setAttribute("aria-invalid", "true");
  input.setAttribute("aria-describedby", line.id);
}

function forgetMistakes() {
  for (const around of document.querySelectorAll(".rule, .facility")) showMistake(around);
}

byId("notice").search = location.search;
byId("undo").addEventListener("click", () => change("undo", {}, forgetMistakes));
byId("save").addEventListener("click", () => change("save", {}, (answer) => {
  if (answer.error) showTrouble(answer.error, answer.conflict);
  else if (document.querySelector("main [aria-invalid]")) showTrouble(say("edit_left_out"));
}));
byId("reopen").addEventListener("click", async () => {
  if (!(await change("reopen")).error) location.reload();
});
addEventListener("keydown", (event) => {
  const button = (event.ctrlKey || event.metaKey) && !event.shiftKey && { s: "save", z: "undo" }[event.key];
  if (!button || (button === "undo" && isTyping(event.target))) return;
  event.preventDefault();
  event.target.dispatchEvent(new Event("change"));  // what is being typed goes first
  byId(button).click();
});
addEventListener("beforeunload", (event) => {
  if (!state.is_saved || waiting || isTyping(document.activeElement)) event.preventDefault();
});
