// The areas, then the map, then the patches. Each is marked as out of date from an edit until its answer is here.
const STAGES = { areas: [showAreas, "#left p"], maps: [showMaps, ".shading, .takes"], patches: [showPatches, ".slow, [id^=tags-]"] };
let round = 0, legends = [];

function markStale() {
  round += 1;
  byId("left").setAttribute("aria-busy", "true");
  for (const [, parts] of Object.values(STAGES)) setStale(parts, true);
}

function setStale(parts, isStale) {
  for (const part of document.querySelectorAll(parts)) part.classList.toggle("stale", isStale);
}

async function refreshFigures() {
  const own = round;
  if (state.problem) return showAreas({ areas: data.facilities.map(() => "–"), fingerprint: null });
  for (const [stage, [display, parts]] of Object.entries(STAGES)) {
    let answer;
    do answer = await ask(stage, { version: state.version });
    while (answer.superseded && own === round);
    if (own !== round) return;
    if (answer.outdated) return change("state");  // another tab has edited the draft
    if (answer.error) return showTrouble(answer.error);
    display(answer);
    setStale(parts, false);
    if (stage === "maps" && spot && !corners) marked(spot);
  }
}

function showAreas({ areas, fingerprint }) {
  byId("left").querySelectorAll("strong").forEach((figure, index) => { figure.textContent = areas[index]; });
  byId("left").setAttribute("aria-busy", "false");
  byId("fingerprint").textContent = fingerprint ?? "–";
  const hasChanged = fingerprint && fingerprint !== state.first_fingerprint;
  byId("changed").textContent = `${hasChanged ? say("edit_changed") : ""} ${state.format}`;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS(map.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function showMaps({ pictures, takes, green }) {
  pictures.forEach(({ image, shape: [rows, columns], matrix, flat }, index) => {
    const picture = shape("image", { width: columns, height: rows, transform: `matrix(${matrix.join(" ")})`, href: `data:image/png;base64,${image}` });
    byId(`land-${index + 1}`).replaceChildren(picture, shape("path", { d: flat, fill: green }));
  });
  legends = pictures.map((picture) => [[say("allowed"), green], ...picture.legend]);
  showLegend();
  for (const group of byId("rules").children) {
    const taken = takes[group.dataset.id];
    group.querySelector(".takes").textContent = group.matches(".off") ? "" : say(taken ? "edit_takes" : "edit_takes_nothing", { areas: taken });
  }
}

function showLegend() {
  byId("legend").replaceChildren(...(legends[map.dataset.shown - 1] ?? []).map(([label, colour]) => {
    const patch = element("i");
    patch.style.background = colour;
    return element("li", patch, element("bdi", label));
  }));
}

function tag({ label, at }) {
  const text = /^\d+$/.test(label) ? `${say("patch")} ${label}` : label, wide = 10 + 7.5 * text.length;
  const parts = [shape("path", { d: "M0 0l6-6" }), shape("rect", { x: 6, y: -23, width: wide, height: 17 }), shape("text", { x: 6 + wide / 2, y: -10 }, text)];
  return shape("g", { transform: `translate(${at.join(" ")})` }, shape("g", { class: "tag" }, ...parts));
}

function wayOut({ text, edit }) {
  const button = element("button", text);
  button.disabled = !edit;
  button.addEventListener("click", () => change("edit", edit));
  return button;
}

function patchButton({ name, at }, facility) {
  const button = element("button", element("bdi", name));
  button.addEventListener("click", () => {
    [x, y] = at;
    zoom = clamp(Math.max(width, height) / perMetre / 2500, zoom, MOST_ZOOM);
    showFacility(facility);
  });
  return button;
}

function showFacility(number) {
  if (number <= legends.length) show(String(number));
  showLegend();
}

function showPatches({ facilities, warnings }) {
  facilities.forEach(({ patches, count, moves, ways }, index) => {
    const card = cards[index], help = card.querySelector(".ways");
    byId(`tags-${index + 1}`)?.replaceChildren(...patches.map(tag).reverse());
    help.hidden = !ways;
    help.replaceChildren(say(ways?.length ? "edit_no_land" : "edit_no_way"), ...(ways ?? []).map(wayOut));
    card.querySelector("details").hidden = !patches.length;
    card.querySelector("summary").textContent = count;
    card.querySelector(".moves").textContent = moves;
    card.querySelector("dl").replaceChildren(...patches.flatMap((patch) => [
      element("dt", patchButton(patch, index + 1), element("small", patch.cover)), element("dd", patch.area),
    ]));
  });
  byId("warnings").hidden = !warnings.length;
  byId("warnings").replaceChildren(...warnings.map((text) => element("li", text)));
  draw();
}

for (const card of cards) card.querySelector("details").hidden = true;
for (const tags of map.querySelectorAll("[id^=tags-]")) tags.replaceChildren();
for (const button of document.querySelectorAll("[data-show]")) button.addEventListener("click", showLegend);
markStale();
refreshFigures();
