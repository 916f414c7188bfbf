// The step "Rules": the map, the figures, the rules and the other keys.

import { html } from "../../outputs/pages/scripts/elements.js";
import { showExtent } from "../../outputs/pages/scripts/extents.js";
import { MovableMap } from "../../outputs/pages/scripts/movable.js";
import { Search } from "../../outputs/pages/scripts/search.js";
import { data } from "../../outputs/pages/scripts/texts.js";
import { addArea, addLayer } from "./adding.js";
import { answerClicks } from "./asking.js";
import { Sketch } from "./drawing.js";
import { showFigures } from "./figures.js";
import { byId, fillSelect, once } from "./parts.js";
import { cards, showRules } from "./rules.js";
import { ask, bench, on, sendOnDraft, tell } from "./server.js";
import { showKeys } from "./settings.js";

const CHIEF = ["facility", "plot", "apart", "about", "mechanism", "range", "shortlist", "title", "ask"];
const OF_THE_STEPS = ["fingerprint", "ballots", "withdrawn"].map((name) => ({ name }));

/** Let the fields of layers and of columns suggest what there is. */
function offerSuggestions() {
  const [layers, columns] = ["layers", "columns"].map((id) => document.body.appendChild(html("datalist", { id })));
  addEventListener("focusin", async ({ target }) => {
    if (target.list === layers) fillSelect(layers, ["homes", "border", ...((await ask("layers")).layers ?? [])]);
  });
  return async (file) => {
    const isLayer = typeof file === "string" && file.includes(".");
    fillSelect(columns, Object.keys((isLayer && (await ask("contents", { file })).columns) || {}));
  };
}

/** Show the ground that one rule takes, until it is pressed again or another facility is shown. */
function extentPicker(map) {
  let picked = null;
  async function show(card) {
    picked = card;
    for (const each of cards) each.buttons.extent.ariaPressed = String(each === card);
    showExtent(map, null);
    if (!card) return;
    const { version } = bench.state;
    const found = await ask("extent", { version, index: card.index, facility: map.shown[0] });
    if (card !== picked || version !== bench.state.version || !found.image) return;
    map.show(found.facility);
    showExtent(map, found.image, found.matrix);
  }
  on("state", () => picked && show(cards.includes(picked) ? picked : null));
  addEventListener("hashchange", () => show(null));
  for (const each of document.querySelectorAll("[data-show]")) each.addEventListener("click", () => show(null));
  return (card) => show(card === picked ? null : card);
}

/** Return the map and its sketch. Rules whose region cannot be read have neither. */
export function setUpDrafting() {
  const others = data.forms.map((row) => row.name).filter((name) => name !== "rule" && !CHIEF.includes(name));
  showKeys(document.querySelector("#settings .chief"), CHIEF);
  showKeys(document.querySelector("#settings .rest"), others, [...data.forms, ...OF_THE_STEPS]);
  const actions = { offerColumns: offerSuggestions(), showExtent() {}, reshape() {} };
  showRules(actions);
  on("state", (state) => (byId("locked").hidden = !state.is_locked));
  if (!byId("map")) return {};

  const map = new MovableMap(byId("map"));
  const sketch = new Sketch(map);
  for (const element of document.querySelectorAll(".search")) new Search(element, map);
  showFigures(map);
  answerClicks(map, sketch);
  actions.showExtent = extentPicker(map);
  actions.reshape = (card) => {
    const finish = async (corners) => {
      const answer = await sendOnDraft("reshape", () => ({ index: card.index, name: card.name, corners }));
      tell("trouble", answer.error ?? "");
      return answer.isDone;
    };
    sketch.start(finish, card.outlines[0]);
  };
  byId("draw").addEventListener("click", () => sketch.start(addArea));
  byId("add").addEventListener(
    "click",
    once(() => addLayer()),
  );
  on("state", (state) => {
    byId("draw").disabled = byId("add").disabled = state.is_locked;
    sketch.showAreas("drawn", cards);
  });
  return { map, sketch };
}
