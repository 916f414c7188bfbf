// The step "Start": from the folder's downloads to the first rules.

import { html } from "../../outputs/pages/scripts/elements.js";
import { data, say } from "../../outputs/pages/scripts/texts.js";
import { byId, fileList, fillSelect, messageList, once, showMistake } from "./parts.js";
import { address, ask, bench, reload, send } from "./server.js";

const language = document.documentElement.lang;

/** Show what the start had to say. The page has been loaded anew since. */
export function showStarted() {
  const { warnings, files } = JSON.parse(sessionStorage.getItem("started") ?? "{}");
  const next = html("a", { class: "button main", href: "#rules" }, say("edit_next", { step: say("edit_step_rules") }));
  byId("started").replaceChildren(messageList(warnings), fileList(files), html("p", {}, next));
}

function facilityRow() {
  const kinds = data.kinds.map((kind) => new Option(data.texts[`edit_kind_${kind}`] ?? kind, kind));
  const field = (label, control) => html("label", { class: "field" }, html("span", {}, say(label)), control);
  const kind = html("select", {}, new Option(say("edit_kind_by_name"), ""), kinds);
  const row = html(
    "div",
    { class: "columns" },
    field("edit_facility", html("input", { autocomplete: "off" })),
    field("edit_kind", kind),
  );
  return byId("new-facilities").appendChild(row);
}

export function setUpStart() {
  const form = byId("starting");
  const fields = form.elements;
  const chosenPlace = () => form.querySelector("#places input:checked");
  const radius = () => (chosenPlace()?.dataset.area === "" ? fields.radius.value.trim() : null);
  const search = (place) => ({ extract: fields.extract.value, place, language });

  async function look() {
    const found = await ask("downloads");
    if (!found.extracts) return;
    byId("folder").textContent = found.folder;
    const none = ["", say("edit_none")];
    const keep = (select, options) =>
      fillSelect(
        select,
        options,
        [...select.selectedOptions].map((each) => each.value),
      );
    keep(fields.extract, found.extracts.length ? found.extracts : [["", say("edit_no_extract")]]);
    keep(fields.second, [none, ...found.extracts]);
    keep(fields.residents, [["", say("edit_from_buildings")], ...found.others]);
    keep(fields.candidates, [["", say("edit_anywhere")], ...found.others]);
    if (fields.terrain.length) keep(fields.terrain, found.heights);
    else fillSelect(fields.terrain, found.heights, found.heights);
    form.querySelector("[data-for=second]").hidden = found.extracts.length < 2;
  }

  async function showPlace() {
    const place = chosenPlace();
    byId("radius").hidden = radius() === null;
    byId("place-map").replaceChildren();
    const answer = await send("place_map", { ...search(place.value), radius: radius() });
    if (place !== chosenPlace() || !showMistake(form, answer) || !answer.image) return;
    byId("place-map").replaceChildren(html("img", { src: answer.image, alt: place.dataset.name, width: 700 }));
  }

  async function find() {
    if (!fields.extract.value) return showMistake(form, { error: say("edit_no_extract") });
    const answer = await send("places", search(fields.place.value));
    if (!showMistake(form, answer) || !answer.places) return;
    const choice = ({ id, name, area }, index) => {
      const radio = html("input", {
        type: "radio",
        name: "found",
        value: id,
        checked: !index,
        "data-name": name,
        "data-area": area,
        change: showPlace,
      });
      return html("label", {}, radio, html("bdi", {}, name), ` (${area || say("edit_no_boundary")})`);
    };
    byId("places").replaceChildren(...answer.places.map(choice));
    byId("place-map").replaceChildren(answer.places.length ? "" : say("edit_no_place"));
    if (answer.places.length) await showPlace();
  }

  async function start() {
    const rows = [...byId("new-facilities").children].map((row) =>
      [...row.querySelectorAll("input, select")].map((each) => each.value.trim()),
    );
    const optional = (name) => [name, fields[name].value.trim() || null];
    const answer = await send("start", {
      extracts: [...new Set([fields.extract.value, fields.second.value])].filter(Boolean),
      place: chosenPlace()?.value ?? fields.place.value.trim(),
      facilities: rows.filter(([name]) => name),
      terrain: [...fields.terrain.selectedOptions].map((each) => each.value),
      radius: radius(),
      language,
      ...Object.fromEntries(["residents", "candidates", "ask_within", "crs"].map(optional)),
    });
    if (!showMistake(form, answer) || !answer.isDone) return;
    sessionStorage.setItem("started", JSON.stringify(answer));
    location.hash = "start";
    if (!bench.isLeaving) reload();
  }

  for (const link of document.querySelectorAll("[data-language]"))
    link.href = address("", { language: link.dataset.language });
  const findOnce = once(find);
  byId("find").addEventListener("click", findOnce);
  fields.place.addEventListener("keydown", (event) => event.key === "Enter" && findOnce(event));
  fields.place.addEventListener("input", () => ["places", "place-map"].forEach((id) => byId(id).replaceChildren()));
  fields.radius.addEventListener("change", showPlace);
  byId("another").addEventListener("click", () => facilityRow().querySelector("input").focus());
  byId("look-again").addEventListener("click", look);
  addEventListener("focus", look);
  form.addEventListener("submit", once(start));
  facilityRow();
  look();
}
