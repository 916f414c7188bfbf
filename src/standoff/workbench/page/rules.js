// The rules and the plots, as fields. Each field remembers what was last sent, so that nothing is sent twice.
const isTyping = (input) => Boolean(input.closest?.("dialog")) || (input.dataset?.sent !== undefined && input.dataset.sent !== input.value);

function fill(input, value) {
  input.closest("label").hidden = value === null;
  if (waiting || input.hasAttribute("aria-invalid") || (input === document.activeElement && isTyping(input))) return;
  input.value = input.dataset.sent = value ?? "";
}

// The next round number up or down, in the same unit.
function stepped(text, direction) {
  const [, amount, unit] = text.match(/^\s*(\d*\.?\d+)(\s*\D.*)$/) ?? [];
  if (!Number(amount)) return text;
  const power = 10 ** Math.floor(Math.log10(amount * (direction < 0 ? 0.999 : 1))), step = power / (amount / power < 2 ? 4 : 2);
  return `${Number(((Math.round(amount / step) + direction) * step).toPrecision(3))}${unit}`;
}

function sendsItself(input, around, edit) {
  const send = () => {
    if (input.dataset.sent === input.value) return;
    input.dataset.sent = input.value;
    change("edit", { ...edit, value: input.value }, (answer) => showMistake(around, input, answer.error));
  };
  input.addEventListener("change", send);
  input.addEventListener("keydown", (event) => {
    const direction = input.closest(".short") && { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (direction) input.value = stepped(input.value, direction);
    if (!direction && event.key !== "Enter") return;
    event.preventDefault();
    send();
  });
}

function newGroup(id) {
  const group = byId("rule").content.firstElementChild.cloneNode(true);
  const on = group.elements.off, more = group.querySelector(".more"), edit = { action: "field", rule: id };
  group.dataset.id = id;
  group.addEventListener("focusin", () => {  // show a facility that the rule bears on
    const bound = state.rules.find((rule) => rule.id === id).for;
    if (!bound.includes(Number(map.dataset.shown))) showFacility(bound[0]);
  });
  for (const input of group.querySelectorAll("input:not([role])")) sendsItself(input, group, { ...edit, field: input.name });
  on.addEventListener("change", () => {
    change("edit", { ...edit, field: "off", value: !on.checked }, (answer) => showMistake(group, null, answer.error));
  });
  more.addEventListener("click", () => {
    more.setAttribute("aria-expanded", !group.querySelector(".rest").toggleAttribute("hidden"));
  });
  return byId("rules").appendChild(group);
}

// A rule with a table of distances has a field for each facility, in place of the one.
function fillDistances(group, rule) {
  const single = group.elements.distance, isTable = rule.distance?.constructor === Object;
  fill(single, isTable ? null : rule.distance);
  for (const [facility, distance] of isTable ? Object.entries(rule.distance) : []) {
    const name = `distance of ${facility}`;
    if (!group.elements[name]) {
      const label = single.closest("label").cloneNode(true), input = label.querySelector("input");
      input.name = name;
      label.querySelector("span").append(` (${facility})`);
      single.closest("label").before(label);
      sendsItself(input, group, { action: "field", rule: rule.id, field: "distance", facility });
    }
    fill(group.elements[name], distance);
  }
}

function showRules() {
  const groups = new Map([...byId("rules").children].map((group) => [group.dataset.id, group]));
  for (const rule of state.rules) {
    const group = groups.get(String(rule.id)) ?? newGroup(rule.id), fields = group.elements;
    groups.delete(String(rule.id));
    group.querySelector("bdi").textContent = rule.name;
    group.querySelector(".about").textContent = rule.about;
    group.classList.toggle("off", rule.off);
    group.querySelectorAll(".badge").forEach((badge, index) => { badge.hidden = !rule.for.includes(index + 1); });
    if (!waiting) fields.off.checked = !rule.off;
    fields.off.disabled = rule.is_short;
    fillDistances(group, rule);
    fill(fields.slope, rule.slope);
    for (const name of ["name", "reason"]) fill(fields[name], rule.is_short ? null : rule[name]);
  }
  for (const gone of groups.values()) gone.remove();
  cards.forEach((card, index) => fill(card.querySelector("input"), state.plots[index]));
  byId("undo").disabled = !state.can_undo;
  byId("saved").textContent = say(state.is_saved ? "edit_saved" : "edit_unsaved");
}

const cards = [...document.querySelectorAll(".facility")];
cards.forEach((card, index) => sendsItself(card.querySelector("input"), card, { action: "plot", facility: data.facilities[index] }));
cards.forEach((card, index) => card.addEventListener("focusin", () => showFacility(index + 1)));
showRules();
showTrouble(state.problem);
