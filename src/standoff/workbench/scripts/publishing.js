// The steps "Rehearse", "Publish" and "Letters". Each function sets its step up, and returns what refreshes it.

import { html } from "../../outputs/pages/scripts/elements.js";
import { say } from "../../outputs/pages/scripts/texts.js";
import { button, byId, confirmed, fileList, messageList, once, showMistake } from "./parts.js";
import { address, bench, sendOnDraft, tell } from "./server.js";
import { showKeys } from "./settings.js";

export function setUpRehearsal() {
  const step = byId("step-rehearse");
  const form = byId("rehearsing");
  let rehearsed = null; // the rules that the figures are of, less the mechanism, as both are shown
  const rules = () => JSON.stringify({ ...bench.state.table, mechanism: null, range: null, fingerprint: null });

  // `fewest` needs a range, and the rehearsal has taken 1 km for a facility with none.
  async function choose(mechanism) {
    if (mechanism === "fewest" && !bench.state.table.range)
      await sendOnDraft("set", { position: ["range"], value: "1km" });
    const answer = await sendOnDraft("set", { position: ["mechanism"], value: mechanism });
    if (showMistake(step, answer)) tell("said", say("edit_chosen", { name: mechanism }));
  }

  function facility({ name, table: [headings, ...rows], verdict }) {
    const head = html(
      "tr",
      {},
      html("td"),
      headings.slice(1).map((text) => html("th", { scope: "col" }, text)),
    );
    const row = ([heading, ...cells]) =>
      html(
        "tr",
        {},
        html("th", { scope: "row" }, heading),
        cells.map((text) => html("td", {}, text)),
      );
    const table = html("table", {}, html("thead", {}, head), html("tbody", {}, rows.map(row)));
    return html("article", {}, html("h3", {}, html("bdi", {}, name)), html("p", { class: "promise" }, verdict), table);
  }

  async function rehearse() {
    const answer = await sendOnDraft("rehearse", { objecting: form.elements.objecting.value });
    if (!showMistake(step, answer) || !answer.isDone) return;
    rehearsed = rules();
    const choice = (name) =>
      html(
        "p",
        {},
        button(say("edit_choose", { name }), () => choose(name)),
        " ",
        say(`edit_about_${name}`),
      );
    byId("rehearsal").replaceChildren(
      ...answer.facilities.map(facility),
      html("img", {
        src: address("file", { name: answer.files[0].name, at: Date.now() }),
        alt: say("edit_step_rehearse"),
      }),
      html("small", {}, answer.notes.join(" ")),
      fileList(answer.files),
      ...(bench.state.is_locked ? [] : ["maximin", "fewest"].map(choice)),
    );
  }

  showKeys(step.querySelector(".keys"), ["mechanism", "range"]);
  form.addEventListener("submit", once(rehearse));
  return () => rehearsed !== rules() && byId("rehearsal").replaceChildren();
}

export function setUpPublishing() {
  const step = byId("step-publish");

  async function refresh() {
    const { is_locked: isLocked, is_published: isPublished } = bench.state;
    byId("publish").textContent = say(isLocked ? "edit_publish_again" : "edit_publish");
    byId("publish").hidden = isPublished && !isLocked;
    byId("published").hidden = !isLocked;
    byId("unlock").hidden = !isPublished;
    const answer = await sendOnDraft("still_open");
    showMistake(step, answer);
    const items = (answer.open ?? []).map((text) => html("li", {}, text));
    const open = html("div", { class: "alert" }, html("strong", {}, say("edit_still_open")), html("ul", {}, items));
    byId("still-open").replaceChildren(items.length ? open : "");
    step.querySelector(".files").replaceChildren(fileList(answer.files));
  }

  const act = (request, action, cost) =>
    once(async () => {
      const isAgain = request === "publish" && bench.state.is_locked;
      if (!isAgain && !(await confirmed(say(action), say(cost)))) return;
      const answer = await sendOnDraft(request);
      if (answer.isDone) tell("said", answer.said ?? say("edit_notice_written"));
      await refresh();
      if (answer.error) showMistake(step, answer);
    });

  showKeys(step.querySelector(".keys"), ["title", "about", "ask.until", "ask.contact", "ask.link", "ask.notice"]);
  byId("notice").href = address("notice");
  byId("publish").addEventListener("click", act("publish", "edit_publish", "edit_publish_cost"));
  byId("unlock").addEventListener("click", act("unlock", "edit_unlock", "edit_unlock_cost"));
  return refresh;
}

export function setUpLetters() {
  const step = byId("step-letters");
  const paper = step.querySelector("[name=paper]");

  async function refresh() {
    const answer = await sendOnDraft("sample");
    // A mistake in the address must leave its field in reach.
    step.querySelector(".if-open").hidden = !bench.state.is_locked;
    if (!showMistake(step, answer) || !answer.isDone) return byId("sample").replaceChildren();
    const paragraph = ([heading, text]) => html("p", {}, html("strong", {}, heading), " ", text);
    const code = html("p", {}, `${say("your_code")}: `, html("code", {}, answer.code));
    const letter = html(
      "div",
      { class: "letter" },
      html("address", {}, answer.address.join("\n")),
      code,
      answer.paragraphs.map(paragraph),
    );
    byId("sample").replaceChildren(messageList(answer.warnings), letter);
    byId("post").replaceChildren(fileList(answer.files));
  }

  async function write() {
    const answer = await sendOnDraft("letters", { paper: paper.value });
    if (!showMistake(step, answer) || !answer.isDone) return;
    byId("post").replaceChildren(
      html("p", { class: "promise" }, answer.said),
      messageList(answer.warnings),
      fileList(answer.files),
    );
  }

  const linkSample = () => (byId("sample-pdf").href = address("sample.pdf", { paper: paper.value }));
  showKeys(step.querySelector(".keys"), ["ask.address", "ask.link", "ask.contact"]);
  paper.addEventListener("change", linkSample);
  byId("write-letters").addEventListener("click", once(write));
  linkSample();
  return refresh;
}
