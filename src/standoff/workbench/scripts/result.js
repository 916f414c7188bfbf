// The step "Result": the count, its files, and land that proves unfit.

import { html } from "../../outputs/pages/scripts/elements.js";
import { data, say } from "../../outputs/pages/scripts/texts.js";
import { button, byId, confirmed, fileList, messageList, once, showMistake } from "./parts.js";
import { bench, on, sendOnDraft } from "./server.js";

export function setUpResult({ map, sketch }) {
  const step = byId("step-result");
  const dialog = byId("withdrawing");
  const form = dialog.querySelector("form");
  let warnings = [];
  let unfit = null; // the facility and the corners that the dialog is about

  function showOnMap(sites, withdrawn) {
    data.facilities?.forEach(
      (each, index) => (each.pins = sites[index] ? [{ at: sites[index].at, label: each.name }] : []),
    );
    sketch?.showAreas(
      "withdrawn",
      withdrawn.map((each) => ({ ...each, name: each.reason })),
      "#c4161c",
    );
  }

  function askForReason(facility, corners, heading) {
    unfit = { facility, corners };
    form.reset();
    showMistake(form);
    dialog.querySelector("h2").textContent = heading;
    dialog.returnValue = "";
    dialog.showModal();
    return new Promise((done) =>
      dialog.addEventListener("close", () => done(dialog.returnValue === "withdrawn"), { once: true }),
    );
  }

  function siteCard({ name, where, patch, clearance, at }, index) {
    const goTo = () => {
      const half = 600 * data.scale;
      map.show(Math.min(index, 11));
      map.goTo([at[0] - half, at[1] - half, 2 * half, 2 * half]);
    };
    const byPatch = () => askForReason(index, null, `${say("edit_withdraw")}: ${say("patch")} ${patch}`);
    const byDrawing = () => {
      goTo();
      sketch.start((corners) => askForReason(index, corners, say("edit_withdraw")));
    };
    const buttons = [
      button(say("edit_extent"), goTo),
      button(say("edit_withdraw_patch"), byPatch),
      button(say("edit_withdraw_drawn"), byDrawing),
    ];
    const facts = html(
      "small",
      {},
      `${say("nearest_objector")}: ${clearance} · ${say("patch")} `,
      html("bdi", {}, patch),
    );
    return html(
      "article",
      {},
      html("h3", {}, html("bdi", {}, name)),
      html("p", {}, where),
      facts,
      html("div", { class: "row" }, buttons),
    );
  }

  async function refresh() {
    const answer = await sendOnDraft("result");
    step.querySelector(".if-open").hidden = !bench.state.done.replies;
    showMistake(step, answer);
    const { sites = [], withdrawn = [], files } = answer;
    showOnMap(sites, withdrawn);
    byId("count").textContent = say(sites.length ? "edit_count_again" : "edit_count");
    byId("count").classList.toggle("main", !sites.length);
    const reasons = html(
      "ol",
      {},
      withdrawn.map(({ reason }) => html("li", {}, html("bdi", {}, reason))),
    );
    const taken = html(
      "div",
      {},
      html("h3", {}, say("edit_withdrawn")),
      reasons,
      button(say("edit_take_back"), once(takeBack)),
    );
    byId("sites").replaceChildren(
      ...sites.map(siteCard),
      fileList(files),
      withdrawn.length ? taken : "",
      messageList(sites.length ? warnings : []),
    );
  }

  async function count() {
    const answer = await sendOnDraft("count");
    warnings = answer.warnings ?? [];
    await refresh();
    if (answer.error) showMistake(step, answer);
    if (answer.isDone && map && data.facilities.length > 1) map.show("all");
  }

  async function withdraw() {
    const asked = { ...unfit, reason: form.elements.reason.value, is_for_all: form.elements.all.checked };
    const answer = await sendOnDraft("withdraw", asked);
    if (!showMistake(form, answer) || !answer.isDone) return;
    dialog.close("withdrawn");
    await count();
  }

  async function takeBack() {
    if (!(await confirmed(say("edit_take_back"), say("edit_take_back_withdrawal_cost")))) return;
    if ((await sendOnDraft("take_back_withdrawal")).isDone) await count();
  }

  byId("count").addEventListener("click", once(count));
  form.addEventListener("submit", once(withdraw));
  on("state", (state) => state.done.result || showOnMap([], []));
  addEventListener("hashchange", () => location.hash === "#result" || showOnMap([], []));
  return refresh;
}
