// The figures of the draft. They arrive in stages, and each is marked as stale until it is that of the present version.

import { html } from "../../outputs/pages/scripts/elements.js";
import { data, say } from "../../outputs/pages/scripts/texts.js";
import { button, byId } from "./parts.js";
import { cards } from "./rules.js";
import { ask, bench, on, sendOnDraft, tell } from "./server.js";

const badge = ({ colour, name }) => [
  html("span", { class: "badge", style: `background:${colour}` }),
  html("bdi", {}, name),
];

function editButton(label, edit) {
  const make = async () => tell("trouble", (await sendOnDraft("set", edit)).error ?? "");
  const text = label[0].toUpperCase() + label.slice(1);
  return edit && !bench.state.is_locked ? button(text, make) : html("p", {}, text);
}

function showAreas({ areas, fingerprint }) {
  const line = (facility, index) => html("p", {}, badge(facility), ": ", html("strong", {}, areas[index] ?? "–"));
  byId("left").replaceChildren(...data.facilities.map(line));
  byId("fingerprint").textContent = fingerprint ?? "–";
  const { first_fingerprint: first, is_published: isPublished, is_locked: isLocked } = bench.state;
  const hasChanged = isPublished ? !isLocked : first && fingerprint !== first;
  byId("changed").hidden = !(fingerprint && hasChanged);
  byId("changed").textContent = say(isPublished ? "edit_changed_since" : "edit_changed");
}

function showMaps({ lands, takes }, map) {
  lands.forEach((land, index) => {
    for (const [id, path] of [
      ["land", land.edge],
      ["flat", land.flat],
      ["specks", land.specks],
    ]) {
      byId(`${id}-${index}`).setAttribute("d", path);
    }
  });
  map.draw();
  for (const { takes: line, index, rule } of cards) {
    const said = takes[index] ? say("edit_takes", { areas: takes[index] }) : say("edit_takes_nothing");
    line.textContent = rule.off || !lands.length ? "" : said;
  }
}

function showPatches({ facilities }, map) {
  const wereOpen = [...byId("facilities").children].map((each) => each.querySelector("details")?.open);
  const article = ({ patches, count, moves, ways, has_land: hasLand }, index) => {
    const item = ({ name, area, ground, at, box }) => {
      const goTo = () => {
        map.show(Math.min(index, 11));
        map.notes.patch = [{ at, label: name, isHollow: true, colour: "#1f272e" }];
        map.goTo(box);
      };
      return html("li", {}, button([html("bdi", {}, name), area && ` · ${area}`, html("small", {}, ground)], goTo));
    };
    const list = html("ul", { class: "patches" }, patches.map(item));
    const summary = html("summary", {}, badge(data.facilities[index]), `: ${count}`);
    const why = hasLand ? "edit_little_land" : ways?.length ? "edit_no_land" : "edit_no_way";
    const waysOut =
      ways &&
      (ways.length || !hasLand) &&
      html(
        "div",
        { class: "ways alert" },
        say(why),
        ways.map(({ text, edit }) => editButton(text, edit)),
      );
    return html(
      "div",
      {},
      html("details", { open: Boolean(wereOpen[index]) }, summary, list, html("small", {}, moves)),
      waysOut || "",
    );
  };
  map.notes.patch = [];
  byId("facilities").replaceChildren(...facilities.map(article));
}

function showAdvice({ groups }) {
  const item = ({ text, button: label, edit }) =>
    html("li", {}, html("span", { lang: "en" }, text), edit && editButton(label, edit));
  const group = ({ heading, warnings }) => [
    html("strong", {}, html("bdi", {}, heading)),
    html("ul", {}, warnings.map(item)),
  ];
  const number = groups.reduce((sum, each) => sum + each.warnings.length, 0);
  const open = byId("advice").querySelector("details")?.open ?? true;
  const list = html("div", { class: "warnings", tabindex: 0 }, groups.flatMap(group));
  const summary = html("summary", {}, say("edit_warnings", { number }));
  byId("advice").replaceChildren(number ? html("details", { class: "alert", open }, summary, list) : "");
}

export function showFigures(map) {
  const stages = [
    { name: "areas", show: showAreas, none: { areas: [] }, parts: () => [byId("left"), byId("fingerprint")] },
    {
      name: "maps",
      show: showMaps,
      none: { lands: [], takes: {} },
      parts: () => [map.element, ...cards.map((each) => each.takes)],
    },
    { name: "patches", show: showPatches, none: { facilities: [] }, parts: () => [byId("facilities")] },
    { name: "advice", show: showAdvice, none: { groups: [] }, parts: () => [byId("advice")] },
  ];
  let isAsking = false;

  function markStale() {
    for (const stage of stages) {
      const isStale = stage.version !== bench.state.version || (bench.waiting > 0 && !bench.state.is_locked);
      const hasNoMap = stage.name === "maps" && Boolean(bench.state.problem);
      for (const part of stage.parts()) part.classList.toggle("stale", isStale || hasNoMap);
      if (stage.name === "areas") byId("left").ariaBusy = String(isStale);
      if (stage.name === "patches" || stage.name === "advice") stage.parts()[0].inert = isStale;
    }
  }

  async function catchUp() {
    if (!bench.state) return;
    markStale();
    const { version, problem } = bench.state;
    const stage = stages.find((each) => each.version !== version);
    if (isAsking || bench.waiting || !stage) return;
    isAsking = true;
    const answer = problem ? stage.none : await ask(stage.name, { version });
    isAsking = false;
    if ((answer.isGone || answer.outdated) && version === bench.state.version) return; // the next state goes on
    if (!answer.superseded && !answer.cancelled && version === bench.state.version) {
      if (answer.error) tell("trouble", answer.error);
      stage.show(answer.error ? stage.none : answer, map);
      stage.version = version;
    }
    catchUp();
  }

  on("state", catchUp);
  on("waiting", catchUp);
}
