"use strict";
const map = document.getElementById("map");
const bar = document.querySelector(".scale");
const { width, height } = map.viewBox.baseVal;
const data = JSON.parse(document.getElementById("data").textContent);
const perMetre = Number(map.dataset.scale), onGround = Boolean(map.dataset.unit);
const MOST_ZOOM = onGround ? Math.min(Math.max(Math.max(width, height) / perMetre / 350, 16), 200) : 16;
const afterDrawing = [];
let zoom = 1, x = width / 2, y = height / 2, pixel = 1;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function number(value, decimals) {
  const [whole, part] = String(Number(value.toFixed(decimals))).split(".");
  const grouped = value >= data.texts.group_from ? whole.replace(/\B(?=(\d{3})+$)/g, () => data.texts.thousands) : whole;
  return part ? grouped + data.texts.decimal + part : grouped;
}

function far(length) {
  if (!onGround) return number(Number(length.toPrecision(3)), 12);
  return length < 999.5 ? `${number(length, length < 10 ? 1 : 0)}\u00a0m` : `${number(length / 1000, 2)}\u00a0km`;
}

function draw() {
  const w = width / zoom, h = height / zoom;
  x = clamp(x, w / 2, width - w / 2);
  y = clamp(y, h / 2, height - h / 2);
  map.setAttribute("viewBox", [x - w / 2, y - h / 2, w, h].join(" "));
  map.classList.toggle("zoomed", zoom > 1);
  const box = map.getBoundingClientRect();
  pixel = Math.max(w / box.width, h / box.height);
  map.style.setProperty("--pixel", pixel);

  const longest = box.width * pixel / map.dataset.scale / 5;
  const power = 10 ** Math.floor(Math.log10(longest));
  const length = Number((power * [5, 2, 1].find((step) => step * power <= longest * 1.0001)).toPrecision(1));
  bar.style.width = `${length * map.dataset.scale / pixel}px`;
  bar.textContent = far(length);
  map.classList.toggle("close", zoom > 3);
  for (const part of map.querySelectorAll("[data-zoom]")) part.toggleAttribute("hidden", Number(part.dataset.zoom) > zoom);
  for (const step of afterDrawing) step();
}

// Zoom while the given point of the map stays where it is on the screen.
function zoomBy(factor, about) {
  const next = clamp(zoom * factor, 1, MOST_ZOOM);
  x = about.x + (x - about.x) * zoom / next;
  y = about.y + (y - about.y) * zoom / next;
  zoom = next;
  draw();
}

function move(dx, dy) {
  x += dx * pixel;
  y += dy * pixel;
  draw();
}

function under(event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
}

// Zoom in on the marked spot, or from the whole map on the site that is shown.
function focus() {
  const spot = map.querySelector("#spot:not([hidden])");
  const site = spot ?? map.querySelector(`[data-site="${map.dataset.shown}"]`);
  if (spot || (zoom === 1 && site)) ({ e: x, f: y } = site.transform.baseVal[0].matrix);
  return { x, y };
}

const actions = {
  "+": () => zoomBy(2, focus()),
  "=": () => zoomBy(2, focus()),
  "-": () => zoomBy(1 / 2, { x, y }),
  "0": () => zoomBy(0, { x, y }),
  ArrowLeft: () => move(-60, 0),
  ArrowRight: () => move(60, 0),
  ArrowUp: () => move(0, -60),
  ArrowDown: () => move(0, 60),
};

map.addEventListener("keydown", (event) => {
  if (event.defaultPrevented || !actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  actions[event.key]();
});
map.addEventListener("dblclick", (event) => zoomBy(2, under(event)));
map.addEventListener("wheel", (event) => {
  const pageScrolls = document.documentElement.scrollHeight > innerHeight;
  if (pageScrolls && !event.ctrlKey && zoom === 1) return;
  event.preventDefault();
  zoomBy(2 ** clamp(-event.deltaY / 200, -1, 1), under(event));
}, { passive: false });

const fingers = new Map();
map.addEventListener("pointerdown", (event) => {
  fingers.set(event.pointerId, event);
  map.setPointerCapture(event.pointerId);
});
map.addEventListener("pointermove", (event) => {
  const before = fingers.get(event.pointerId);
  if (!before) return;
  const other = [...fingers.values()].find((finger) => finger !== before);
  const apart = (finger) => Math.hypot(finger.clientX - other.clientX, finger.clientY - other.clientY) || 1;
  fingers.set(event.pointerId, event);
  if (other) zoomBy(apart(event) / apart(before), under(other));
  else move(before.clientX - event.clientX, before.clientY - event.clientY);
});
for (const end of ["pointerup", "pointercancel"]) map.addEventListener(end, (event) => fingers.delete(event.pointerId));

function show(number) {
  map.dataset.shown = number;
  for (const button of document.querySelectorAll("[data-show]")) button.setAttribute("aria-pressed", button.dataset.show === number);
  for (const part of document.querySelectorAll("[data-only]")) part.toggleAttribute("hidden", part.dataset.only !== number);
  for (const part of document.querySelectorAll("[data-with]")) part.toggleAttribute("hidden", number !== "all" && part.dataset.with !== number);
  const site = map.querySelector(`[data-site="${number}"]`);
  if (site && !map.querySelector("#spot:not([hidden])")) ({ e: x, f: y } = site.transform.baseVal[0].matrix);
  draw();
}

for (const button of document.querySelectorAll("[data-show]")) button.addEventListener("click", () => show(button.dataset.show));
for (const button of document.querySelectorAll("[data-key]")) button.addEventListener("click", actions[button.dataset.key]);
for (const controls of document.querySelectorAll(data.measurable ? ".switch, .zoom, .here" : ".switch, .zoom")) controls.hidden = false;
new ResizeObserver(draw).observe(map);
matchMedia("print").addEventListener("change", actions["0"]);
show("1");
