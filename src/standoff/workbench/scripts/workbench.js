// The workbench's script: it sets up the steps, and shows the one that the address names or that comes next.

import { data, say } from "../../outputs/pages/scripts/texts.js";
import { setUpDrafting } from "./drafting.js";
import { setUpBanners, setUpSaving } from "./frame.js";
import { byId } from "./parts.js";
import { setUpLetters, setUpPublishing, setUpRehearsal } from "./publishing.js";
import { setUpReplies } from "./replies.js";
import { setUpResult } from "./result.js";
import { bench, on, watch } from "./server.js";
import { setUpStart, showStarted } from "./starting.js";

const links = [...document.querySelectorAll("nav [data-step]")];
const steps = links.map((link) => link.dataset.step);
let refreshers = {};
let atlas = {};
let shown = null;

/** Return the step after the last one that is done. */
function nextStep() {
  const last = steps.findLastIndex((step) => bench.state.done[step]);
  return steps[Math.min(last + 1, steps.length - 1)];
}

function showStep() {
  const named = location.hash.slice(1);
  // Until the notice is out, the rules are where the work is.
  const byDefault = !data.file ? "start" : bench.state.is_locked ? nextStep() : "rules";
  const isFirst = shown === null;
  shown = steps.includes(named) && byId(`step-${named}`) ? named : byDefault;
  if (!named) history.replaceState(null, "", `#${shown}`);
  for (const step of document.querySelectorAll(".step")) step.hidden = step.id !== `step-${shown}`;
  for (const link of links) link.ariaCurrent = link.dataset.step === shown ? "step" : null;
  if (atlas.map) {
    document.querySelector(".atlas").hidden = !["rules", "result"].includes(shown);
    document.querySelector(".making").hidden = shown !== "rules";
    atlas.sketch.stop();
  }
  document.querySelector(".side").scrollTop = 0;
  if (!isFirst && shown !== "rules") byId(`heading-${shown}`).focus();
  refreshers[shown]?.();
}

setUpBanners();
if (data.file) {
  atlas = setUpDrafting();
  setUpSaving(atlas.sketch);
  refreshers = {
    start: showStarted,
    rehearse: setUpRehearsal(),
    publish: setUpPublishing(),
    letters: setUpLetters(),
    replies: setUpReplies(),
    result: setUpResult(atlas),
  };
} else setUpStart();

let seen = null;
on("state", (state, isOwn) => {
  for (const link of links) {
    const { step } = link.dataset;
    link.lastChild.textContent = state.done[step]
      ? `✓ ${say("edit_done")}`
      : step === nextStep()
        ? `← ${say("edit_to_do")}`
        : "";
  }
  // A step refreshes itself after its own work. It must hear of an edited key, and of what was done elsewhere.
  const keys = JSON.stringify({ ...state.table, ballots: null, withdrawn: null, fingerprint: null });
  if (shown === null) showStep();
  else if (keys !== seen || !isOwn) refreshers[shown]?.();
  seen = keys;
});
addEventListener("hashchange", () => bench.state && showStep());
watch();
