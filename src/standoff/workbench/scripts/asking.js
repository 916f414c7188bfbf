// The card that says what is at a spot. It is never about another spot than the pin's, or about another draft.

import { html } from "../../outputs/pages/scripts/elements.js";
import { data, say } from "../../outputs/pages/scripts/texts.js";
import { addLayer } from "./adding.js";
import { button, byId } from "./parts.js";
import { ask, bench, on } from "./server.js";

function thingItem({ layer, name, values }) {
  const keepAway = (wanted) =>
    !bench.state.is_locked && button(say("edit_like_this"), () => addLayer({ layer, ...wanted }));
  const pairs = Object.entries(values).map(([column, value]) =>
    html("div", {}, html("bdi", {}, `${column}: ${value}`), keepAway({ column, value })),
  );
  return html("li", {}, html("strong", {}, html("bdi", {}, name || layer)), pairs.length ? pairs : keepAway({}));
}

function verdictItem(rules, index) {
  const forbidden = rules?.length && say("edit_forbidden", { rules: rules.join("; ") });
  const verdict = forbidden || say(rules ? "here_allowed" : "here_outside");
  return html("li", {}, html("strong", {}, html("bdi", {}, data.facilities[index].name)), `: ${verdict}`);
}

export function answerClicks(map, sketch) {
  const card = byId("asked");
  const content = card.querySelector("[aria-live]");
  let chosen = null;

  async function answer() {
    const [spot, { version }] = [chosen, bench.state];
    content.replaceChildren("…");
    const found = await ask("spot", { version, at: spot, within: 6 * map.pixel });
    if (spot !== chosen || version !== bench.state.version || found.outdated) return;
    if (!found.things) return content.replaceChildren(found.error ?? "");
    const things = found.things.length ? found.things.map(thingItem) : html("li", {}, say("edit_nothing"));
    content.replaceChildren(
      html("small", {}, found.coordinates),
      html("ul", {}, found.rules.map(verdictItem)),
      html("ul", {}, things),
    );
  }

  map.on("mark", () => {
    chosen = null;
    card.hidden = true;
  });
  map.on("choose", () => {
    if (sketch.finish) return;
    chosen = map.spot;
    card.hidden = false;
    card.classList.toggle("aside", map.toPixels(chosen)[0] < map.size[0] / 2);
    answer();
  });
  on("state", () => chosen && answer());
  card.querySelector(".close").addEventListener("click", () => {
    map.mark(null);
    map.element.focus();
  });
}
