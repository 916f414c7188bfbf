// A spot on the map is a question, or while an area is drawn, its next corner.
const sketch = map.insertBefore(shape("path", { id: "sketch" }), spotMark);

async function marked(place, chosen) {
  if (corners) return place ? sketchTo(place, chosen) : stopDrawing();
  if (!place) return byId("asked").toggleAttribute("hidden", true);
  const answer = await ask("spot", { at: place, within: 2 * FINGER * pixel });
  if (spot !== place || corners) return;
  if (answer.error) return showTrouble(answer.error);
  const things = answer.things.length ? answer.things.map(thingLine) : [element("li", say("edit_nothing"))];
  byId("asked").querySelector(".things").replaceChildren(...things);
  byId("asked").querySelector(".verdicts").replaceChildren(...answer.rules.map(verdictLine));
  byId("asked").hidden = false;
  keepClearOf(byId("asked"));
}

// A card lies over the map, and must not hide the spot that it speaks of.
function keepClearOf(card) {
  card.style.cssText = "";
  const own = card.getBoundingClientRect(), pin = spotMark.getBoundingClientRect();
  if (getComputedStyle(card).position === "absolute" && pin.left < own.right + 20 && pin.top < own.bottom + 20) card.style.cssText = "left:auto;right:24px";
}

function thingLine(thing) {
  const kind = thing.column ? `${thing.column}=${thing.value}` : thing.layer, button = element("button", say("edit_like_this"));
  button.setAttribute("aria-label", `${say("edit_like_this")}: ${kind}`);
  button.addEventListener("click", () => openForm(thing));
  return element("li", element("span", kind, element("small", element("bdi", thing.name ?? ""))), button);
}

function verdictLine(rules, index) {
  const verdict = !rules ? say("here_outside") : rules.length ? say("edit_forbidden", { rules: rules.join("; ") }) : say("here_allowed");
  return element("li", element("strong", element("bdi", data.facilities[index]), ": "), verdict);
}

function sketchTo(place, chosen) {
  if (chosen && String(place) !== String(corners.at(-1))) corners.push(place);
  sketch.setAttribute("d", `M${[...corners, place].join("L")}z`);
  byId("finish").disabled = corners.length < 3;
}

function stopDrawing() {
  corners = null;
  sketch.removeAttribute("d");
  byId("drawing").hidden = true;
  mark(null);
}

byId("draw").addEventListener("click", () => {
  stopDrawing();
  corners = [];
  byId("drawing").hidden = false;
  byId("finish").disabled = true;
  map.focus();
});
byId("finish").addEventListener("click", () => openForm({ area: corners }));
byId("give-up").addEventListener("click", stopDrawing);
byId("asked").querySelector(".close").addEventListener("click", () => mark(null));
map.addEventListener("keydown", (event) => {
  if (event.key !== "Backspace" || !corners?.length) return;
  corners.pop();
  sketchTo(spot, false);
});
