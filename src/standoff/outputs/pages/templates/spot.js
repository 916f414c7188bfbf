// Marking a spot: by a click, by the keyboard or by a name. Each page has its own `marked`, which says what is there.
const FINGER = 5;  // how far off a spot may be, in pixels
const spotMark = document.getElementById("spot");
const say = (key, blanks = {}) => data.texts[key].replace(/\{(\w+)\}/g, (_, name) => blanks[name]);
let spot = null;

// A spot is `chosen` by a click or by Enter, and not by merely moving to it.
function mark(place, chosen = false) {
  if (!data.measurable) return;
  spot = place;
  spotMark.toggleAttribute("hidden", !place);
  if (place) spotMark.setAttribute("transform", `translate(${place.join(" ")})`);
  marked(place, chosen);
}

let pressed = null;
map.addEventListener("pointerdown", (event) => { pressed = fingers.size === 1 ? event : null; });
map.addEventListener("pointerup", (event) => {
  if (!pressed || Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > FINGER) return;
  const place = under(event);
  mark([place.x, place.y], true);
});

const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
map.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Enter" || event.key === " ") mark(spot ? [...spot] : [x, y], true);
  else if (event.key === "Escape") mark(null);
  else if (spot && STEPS[event.key]) {
    const step = (event.shiftKey ? 50 : 10) * pixel, [dx, dy] = STEPS[event.key];
    mark([clamp(spot[0] + dx * step, 0, width), clamp(spot[1] + dy * step, 0, height)]);
    [x, y] = spot;
    draw();
  } else return;
  event.preventDefault();
}, { capture: true });

const search = document.querySelector("input[list=names]");
if (search) {
  const names = [...new Set(data.labels.map(([text]) => text))].sort((one, other) => one.localeCompare(other));
  document.getElementById("names").replaceChildren(...names.map((name) => new Option(name)));
  let shown = -1;
  // One name may stand in several villages, so asking again goes on to the next.
  const find = () => {
    const typed = search.value.trim().toLowerCase(), starting = (label) => label[0].toLowerCase().startsWith(typed);
    const whole = data.labels.filter(([text]) => text.toLowerCase() === typed);
    const matches = whole.length ? whole : data.labels.filter(starting);
    if (!typed || !matches.length) return;
    const [, kind, , east, south] = matches[++shown % matches.length];
    zoom = clamp(Math.max(width, height) / perMetre / (kind === "place" ? 2500 : 900), 1, MOST_ZOOM);
    [x, y] = [east, south];
    draw();
    mark([east, south]);
  };
  search.addEventListener("input", (event) => {
    shown = -1;
    if (event.inputType !== "insertText" && names.includes(search.value)) find();
  });
  search.addEventListener("keydown", (event) => event.key === "Enter" && find());
}
