// The form for a new rule: from a layer, from a thing on the map, or from a drawn area.
const dialog = byId("adding"), form = dialog.querySelector("form"), fields = form.elements;
let columns = {}, drawn = null, proposedName = "";

const layerName = () => fields.layer.value + (fields.part.value ? `:${fields.part.value}` : "");
const chosenValues = () => [...fields.values.selectedOptions].map((option) => option.value);
const showField = (name, isShown) => { fields[name].closest("label").hidden = !isShown; };

async function openForm({ layer, column, value, area = null }) {
  form.reset();
  showMistake(form);
  [drawn, proposedName] = [area, ""];
  byId("from-layer").hidden = Boolean(area);
  if (!area) {
    const { layers = [], error } = await ask("layers");
    if (!layers.length) return showTrouble(error ?? say("edit_no_layers"));
    fields.layer.replaceChildren(...layers.map((name) => new Option(name, name, false, name === layer)));
    fields.distance.value = "100m";
    await showColumns(column, value);
  }
  dialog.showModal();
  if (layer) fields.name.focus();
}

async function showColumns(column, value) {
  const name = layerName(), answer = await ask("columns", { layer: name });
  if (name !== layerName()) return;
  showMistake(form, null, answer.error);
  showField("part", answer.error || fields.part.value);  // the error names the layers of a file that has several
  columns = answer.columns ?? {};
  if (column && !columns[column]?.some(([each]) => each === value)) columns[column] = [[value, 1], ...(columns[column] ?? [])];
  const offered = Object.keys(columns).map((each) => new Option(each, each, false, each === column));
  fields.column.replaceChildren(new Option(say("edit_all"), ""), ...offered);
  showField("column", offered.length);
  showField("slope", answer.raster);
  fields.slope.value = "";
  showValues(value);
}

function showValues(value) {
  const counts = columns[fields.column.value] ?? [];
  fields.values.replaceChildren(...counts.map(([each, times]) => new Option(`${each} (${times})`, each, false, each === value)));
  showField("values", counts.length);
  proposeName();
}

// The name follows what is picked, until the planner types one.
function proposeName() {
  if (fields.name.value !== proposedName) return;
  const words = (chosenValues().filter((each) => each !== "yes").join(", ") || fields.column.value || fields.layer.value.replace(/\.\w+$/, "")).replaceAll("_", " ");
  fields.name.value = proposedName = words.charAt(0).toUpperCase() + words.slice(1);
}

fields.layer.addEventListener("change", () => { fields.part.value = ""; showColumns(); });
fields.part.addEventListener("change", () => showColumns());
fields.column.addEventListener("change", () => showValues());
fields.values.addEventListener("change", proposeName);
fields.name.required = true;
byId("add").addEventListener("click", () => openForm({}));
byId("dismiss").addEventListener("click", () => dialog.close());

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const boxes = [...form.querySelectorAll("[name=for]")], bound = data.facilities.filter((_, index) => boxes[index].checked);
  if (!bound.length) return showMistake(form, null, say("edit_for_none"));
  const picked = { layer: layerName(), verb: fields.verb.value, column: fields.column.value, values: chosenValues(), slope: fields.slope.value };
  const typed = { name: fields.name.value, distance: fields.distance.value, reason: fields.reason.value, for: bound };
  const rule = { action: "add", ...typed, ...(drawn ? { verb: "avoid", corners: drawn } : picked) };
  const answer = await change("edit", rule, ({ error, field = [] }) => showMistake(form, fields[field[0]], error));
  if (answer.error) return;
  dialog.close();
  stopDrawing();
  byId("rules").lastElementChild.elements.distance.focus();
});
