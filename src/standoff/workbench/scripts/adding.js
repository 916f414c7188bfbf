// The dialog that adds a rule, from a layer or from a drawn area, or a layer that is only drawn.

import { html } from "../../outputs/pages/scripts/elements.js";
import { say } from "../../outputs/pages/scripts/texts.js";
import { byId, facilities, fillSelect, once, showMistake } from "./parts.js";
import { cards } from "./rules.js";
import { ask, sendOnDraft, tell } from "./server.js";
import { typed } from "./values.js";

const dialog = byId("adding");
const form = dialog.querySelector("form");
const fields = form.elements;
let contents = {}; // of the layer that is picked
let corners = null;
let lastAsked = 0;

const reveal = (name, isShown) => (form.querySelector(`[data-for=${name}]`).hidden = !isShown);
const layerName = () => [fields.layer.value, fields.part.value].filter(Boolean).join(":");
const picked = () => [...fields.values.selectedOptions].map((option) => option.value);

/** Ask what the layer holds. `wanted` may name a `part` of its file, a `column` and a `value` to start from. */
async function readLayer(isNewFile, wanted = {}) {
  const number = ++lastAsked;
  if (isNewFile) fillSelect(fields.part, []);
  contents = {};
  showColumns();
  form.ariaBusy = "true";
  const answer = await ask("contents", { file: layerName() });
  if (number !== lastAsked) return;
  if (answer.parts) {
    fillSelect(fields.part, answer.parts, [wanted.part]);
    return readLayer(false, wanted);
  }
  form.ariaBusy = null;
  showMistake(form, answer);
  contents = answer;
  // Heights have no classes, so what is meant by one of them is the slope.
  if (contents.is_raster && !contents.columns.value) wanted = {};
  // A value that was clicked on is offered even if its column has too many to list.
  const known = contents.columns?.[wanted.column]?.some(([value]) => String(value) === String(wanted.value));
  if (wanted.column && contents.columns && !known) {
    contents.columns[wanted.column] = [[wanted.value, 1], ...(contents.columns[wanted.column] ?? [])];
  }
  showColumns(wanted);
}

function showColumns(wanted = {}) {
  const columns = Object.keys(contents.columns ?? {});
  const chosen = wanted.column ?? (contents.is_raster ? columns[0] : "");
  fillSelect(fields.column, [["", say("edit_all")], ...columns], [chosen]);
  reveal("part", fields.part.length > 0);
  reveal("column", columns.length > 0);
  showValues(wanted);
}

function showValues(wanted = {}) {
  const values = contents.columns?.[fields.column.value] ?? [];
  fillSelect(
    fields.values,
    values.map(([value, times]) => [String(value), `${value} (${times})`]),
    [String(wanted.value)],
  );
  reveal("values", values.length > 0);
  reveal("slope", Boolean(contents.is_raster) && !values.length);
  suggestName();
}

function suggestName() {
  if (fields.name.dataset.isTyped || corners) return;
  const layer = fields.part.value || fields.layer.value.replace(/^.*[/:]|\.[^:]*$/g, "");
  const name = (picked().slice(0, 3).join(", ") || layer).replaceAll("_", " ");
  fields.name.value = name.charAt(0).toUpperCase() + name.slice(1);
}

function where() {
  if (contents.is_raster && !fields.column.value) return { slope: { min: fields.slope.value.trim() } };
  const values = picked().map((value) => (contents.is_raster ? typed(value) : value));
  return fields.column.value ? { [fields.column.value]: values.length ? values : true } : null;
}

function request() {
  const verb = fields.verb.value;
  if (verb === "show" && !corners) return { kind: "context", keys: { show: layerName(), where: where() } };
  const ticked = [...form.querySelectorAll(".for input:checked")].map((box) => box.value);
  const [name, distance, reason] = ["name", "distance", "reason"].map((each) => fields[each].value.trim());
  const layer = corners ? {} : { [verb]: layerName(), where: where() };
  const keys = { name, ...layer, distance, for: ticked.length < facilities().length ? ticked : null, reason };
  return ticked.length ? { kind: "rule", keys, corners } : null;
}

const submit = once(async () => {
  if (form.ariaBusy) return;
  const asked = request();
  const answer = asked ? await sendOnDraft("add", asked) : { error: say("edit_for_none") };
  if (!showMistake(form, answer) || !answer.isDone) return;
  dialog.close("added");
  tell("said", say("edit_added", { name: asked.keys.name ?? asked.keys.show }));
  if (asked.kind === "rule") cards.at(-1).switch.focus();
});

function open(drawn) {
  corners = drawn;
  form.reset();
  form.ariaBusy = null;
  delete fields.name.dataset.isTyped;
  byId("from-layer").hidden = Boolean(drawn);
  byId("of-a-rule").hidden = false;
  const box = (name) =>
    html("label", {}, html("input", { type: "checkbox", value: name, checked: true }), html("bdi", {}, name), " ");
  form.querySelector(".for").replaceChildren(...facilities().map(box));
  showMistake(form);
  dialog.returnValue = "";
  dialog.showModal();
}

/** Ask for the name of a drawn area, and say whether it was added. */
export function addArea(drawn) {
  open(drawn);
  fields.name.focus();
  return new Promise((done) =>
    dialog.addEventListener("close", () => done(dialog.returnValue === "added"), { once: true }),
  );
}

/** `wanted` may name the `layer`, and a `column` with a `value`. */
export async function addLayer(wanted = {}) {
  const answer = await ask("layers");
  if (!answer.layers?.length) return tell("trouble", answer.error ?? say("edit_no_layers"));
  open(null);
  const [file, part] = answer.layers.includes(wanted.layer) ? [wanted.layer] : (wanted.layer ?? "").split(":");
  fillSelect(fields.layer, answer.layers, [file]);
  await readLayer(true, { ...wanted, part });
}

fields.layer.addEventListener("change", () => readLayer(true));
fields.part.addEventListener("change", () => readLayer(false));
fields.column.addEventListener("change", () => showValues());
fields.values.addEventListener("change", suggestName);
fields.verb.addEventListener("change", () => (byId("of-a-rule").hidden = fields.verb.value === "show"));
fields.name.addEventListener("input", () => (fields.name.dataset.isTyped = "true"));
form.addEventListener("submit", submit);
