// A card for each rule. A card follows its rule by name, so an edit never lands on the rule that took its place.

import { html } from "../../outputs/pages/scripts/elements.js";
import { say } from "../../outputs/pages/scripts/texts.js";
import { Field } from "./fields.js";
import { button, byId, isTable, several } from "./parts.js";
import { bench, on, sendOnDraft, tell } from "./server.js";
import { rowOf, showProblem, unknownRow } from "./settings.js";

const VERBS = ["avoid", "near", "inside"];
const AT_A_GLANCE = ["distance", "off", ...VERBS];
const at = (table, position) => position.reduce((inner, part) => inner?.[part], table);

export const cards = [];

class Card {
  /** `actions` are what the map does for a rule: `showExtent`, `reshape` and `offerColumns`. */
  constructor(actions) {
    this.actions = actions;
    this.rows = rowOf("rule").fields;
    this.more = new Map();
    this.legend = html("bdi");
    this.takes = html("p", { class: "takes" });
    this.mistake = html("p", { class: "mistake", role: "alert", hidden: true });
    this.rest = html("div", { hidden: true });
    this.switch = html("input", { type: "checkbox", role: "switch", change: () => this.turn(this.switch.checked) });
    this.distance = this.fieldFor({ ...this.rows.find((row) => row.name === "distance"), isBrief: true }, () => [
      "distance",
    ]);
    const slope = { name: "slope", label: say("edit_slope"), help: "", widget: "text", counts: true };
    this.slope = this.fieldFor(slope, () => this.slopeAt);

    const move = (by) => () => this.act("move", { by });
    this.buttons = {
      more: button(say("edit_more"), () => this.unfold(this.rest.hidden), { "aria-expanded": "false" }),
      extent: button(say("edit_extent"), () => actions.showExtent(this), { "aria-pressed": "false" }),
      reshape: button(say("edit_reshape"), () => actions.reshape(this)),
      up: button("↑", move(-1), { "aria-label": say("edit_up") }),
      down: button("↓", move(1), { "aria-label": say("edit_down") }),
      remove: button(say("edit_delete"), () => this.act("remove", { kind: "rule" })),
    };
    const toggle = html("label", { class: "toggle" }, this.switch, say("edit_on"));
    this.element = html(
      "fieldset",
      { class: "rule" },
      html("legend", {}, this.legend),
      html("div", { class: "controls" }, toggle, this.distance.element, this.slope.element),
      this.mistake,
      this.takes,
      html("div", { class: "actions" }, Object.values(this.buttons)),
      this.rest,
    );
  }

  get name() {
    return String(this.rule.name ?? "");
  }

  fieldFor(row, within) {
    return new Field(row, () => ({ position: ["rule", this.index, ...within()], name: this.name, table: this.rule }));
  }

  showMistake(text) {
    this.mistake.textContent = text ?? "";
    this.mistake.hidden = !text;
  }

  async act(request, more) {
    const focused = document.activeElement;
    const answer = await sendOnDraft(request, () => ({ index: this.index, name: this.name, ...more }));
    this.showMistake(answer.error);
    if (answer.isDone && request === "remove") tell("said", say("edit_deleted", { name: this.name }));
    (focused.isConnected ? focused : (cards[this.index] ?? cards.at(-1))?.switch)?.focus();
  }

  async set(key, value) {
    const answer = await sendOnDraft("set", () => ({ position: ["rule", this.index, key], name: this.name, value }));
    this.showMistake(answer.error);
    this.show(this.rule, this.index);
  }

  turn(isOn) {
    return this.set("off", isOn ? null : true);
  }

  unfold(isOpen) {
    this.rest.hidden = !isOpen;
    this.buttons.more.ariaExpanded = String(isOpen);
    if (isOpen) this.actions.offerColumns(this.rule[this.verb]);
    this.show(this.rule, this.index);
  }

  show(rule, index) {
    const { problem, is_locked: isLocked, rules } = bench.state;
    Object.assign(this, { rule, index, slopeAt: rules[index]?.slope, outlines: rules[index]?.outlines ?? [] });
    this.verb = VERBS.find((verb) => verb in rule) ?? "avoid";
    this.legend.textContent = this.name || "?";
    if (!bench.waiting) this.switch.checked = !rule.off;
    else if (this.wasOff !== Boolean(rule.off)) this.switch.checked = !rule.off;
    this.wasOff = Boolean(rule.off);
    this.element.classList.toggle("off", this.wasOff);
    this.distance.show(rule.distance);
    this.slope.element.hidden = !this.slopeAt;
    this.slope.show(this.slopeAt ? at(rule, this.slopeAt) : undefined);

    const { reshape, up, down, remove, extent } = this.buttons;
    reshape.hidden = this.outlines.length !== 1;
    extent.hidden = this.wasOff;
    for (const control of [this.switch, reshape, up, down, remove]) control.disabled = isLocked;
    this.showRest(problem?.position[0] === "rule" && problem.position[1] === index ? problem : null);
  }

  // The other keys get their fields only once they are wanted.
  showRest(problem) {
    const own = ["rule", this.index];
    let isShown = showProblem(this.distance, [...own, "distance"], problem);
    if (problem && !isShown && this.rest.hidden) return this.unfold(true);
    if (!this.rest.hidden) {
      const unknown = Object.keys(this.rule).filter((name) => !this.rows.some((row) => row.name === name));
      const rows = [...this.rows.filter((row) => !AT_A_GLANCE.includes(row.name)), ...unknown.map(unknownRow)];
      rows.sort((one, other) => Boolean(one.counts) - Boolean(other.counts)); // the name and the reason come first
      if (!this.layer) this.makeRest();
      this.verbs.value = this.verb;
      this.verbs.disabled = bench.state.is_locked;
      this.layer.show(this.rule[this.verb]);
      this.split.hidden = isTable(this.rule.distance) || !this.rule.distance || bench.state.is_locked;
      isShown = showProblem(this.layer, [...own, this.verb], problem) || isShown;
      for (const row of rows) {
        if (!this.more.has(row.name)) {
          this.more.set(
            row.name,
            this.fieldFor(row, () => [row.name]),
          );
          this.rest.append(this.more.get(row.name).element);
        }
        this.more.get(row.name).show(this.rule[row.name]);
        isShown = showProblem(this.more.get(row.name), [...own, row.name], problem) || isShown;
      }
      for (const [name, field] of this.more) field.element.hidden = !rows.some((row) => row.name === name);
    }
    if (problem || this.hasProblem) this.showMistake(problem && !isShown ? problem.text : null);
    this.hasProblem = Boolean(problem);
  }

  makeRest() {
    const change = () => this.set(this.verbs.value, this.rule[this.verb]);
    this.verbs = html(
      "select",
      { change },
      VERBS.map((verb) => new Option(say(`edit_${verb}`), verb)),
    );
    this.layer = this.fieldFor({ ...this.rows.find((row) => row.name === "avoid"), label: say("edit_layer") }, () => [
      this.verb,
    ]);
    const forEach = () => {
      const names = several(this.rule.for ?? bench.state.table.facility);
      return this.set("distance", Object.fromEntries(names.map((name) => [name, this.rule.distance])));
    };
    this.split = button(say("edit_for_each"), forEach);
    const verb = html("label", { class: "field" }, html("span", {}, say("edit_verb")), this.verbs);
    this.rest.append(this.split, verb, this.layer.element);
  }
}

export function showRules(actions) {
  on("state", ({ table }, isOwn) => {
    const rules = Array.isArray(table.rule) ? table.rule.map((rule) => (isTable(rule) ? rule : {})) : [];
    const free = new Set(cards);
    const take = (card) => free.delete(card) && card;
    const kept = rules.map((rule) => take([...free].find((card) => card.name === String(rule.name ?? ""))));
    // Only this page's own edit can be a new name for the rule of a card.
    const isRenamed = isOwn && rules.length === cards.length;
    const now = kept.map((card, index) => card || (isRenamed && take(cards[index])) || new Card(actions));

    for (const card of free) card.element.remove();
    cards.splice(0, cards.length, ...now);
    cards.forEach((card, index) => {
      const there = byId("rules").children[index];
      if (there !== card.element) byId("rules").insertBefore(card.element, there ?? null);
      card.show(rules[index], index);
    });
  });
}
