// The field of one key of the rules file. The server says which widget it has, from the table of options.

import { html } from "../../outputs/pages/scripts/elements.js";
import { say } from "../../outputs/pages/scripts/texts.js";
import { matchesEditor } from "./matches.js";
import { button, facilities, isTable, sameName, several } from "./parts.js";
import { bench, sendOnDraft } from "./server.js";
import { spelled, stepped } from "./values.js";

/** The fields whose last entry was refused. Undo takes those back before any edit. */
export const mistaken = new Set();
const shownIn = new WeakMap(); // what the draft has for each input
let lastId = 0;

export const hasTypedText = (input) => shownIn.has(input) && input.value !== shownIn.get(input);

export function restore(input) {
  input.value = shownIn.get(input);
}

const isPlain = (value) => value === undefined || typeof value !== "object";
const entryOf = (table, name) => Object.entries(isTable(table) ? table : {}).find(([key]) => sameName(key, name));

export class Field {
  /** `place` returns the field's `position` in the file, and within a rule the rule's `name`, at the time of an edit. */
  constructor(row, place) {
    Object.assign(this, { row, place, inputs: [] });
    this.body = html("div", { class: "each" });
    this.mistake = html("p", { class: "mistake", role: "alert", id: `mistake-${lastId++}`, hidden: true });
    this.element = html("div", { "data-key": row.name }, this.body, this.mistake);
  }

  /** Show a value. The elements stay while they fit it, so that neither the focus nor a click is lost. */
  show(value) {
    this.value = value;
    const widget = this.widgetFor(value);
    const shape = JSON.stringify([widget, facilities(), widget === "matches" ? value : null]);
    if (shape !== this.shape && !(widget === "matches" && JSON.stringify(value) === this.sent)) {
      const hadFocus = this.body.contains(document.activeElement);
      [this.shape, this.inputs, this.sent] = [shape, [], null];
      this.body.replaceChildren(...[this[widget]()].flat());
      if (hadFocus) this.body.querySelector("input, select, textarea")?.focus();
    }
    this.shape = shape;
    for (const { input, read } of this.inputs) {
      const isKept = hasTypedText(input) && (input === document.activeElement || input.ariaInvalid === "true");
      if (input.type === "checkbox") input.checked = read(value);
      else shownIn.set(input, String(read(value) ?? ""));
      if (input.type !== "checkbox" && !isKept) restore(input);
    }
    const isLocked = this.row.counts && bench.state.is_locked;
    for (const control of this.body.querySelectorAll("input, select, textarea, button")) control.disabled = isLocked;
  }

  // A value that no widget fits, such as a layer with its own options, is shown as the file has it.
  widgetFor(value) {
    const { widget } = this.row;
    if (widget === "one_or_by_facility" && isPlain(value)) return "forAll";
    if (widget.endsWith("by_facility")) {
      const isKnown = (name) => facilities().some((each) => sameName(each, name));
      return value === undefined || (isTable(value) && Object.keys(value).every(isKnown)) ? "forEach" : "asInTheFile";
    }
    if (widget === "matches") return several(value).every(isTable) ? widget : "asInTheFile";
    if (widget === "lines" || widget === "facilities") return several(value).every(isPlain) ? widget : "asInTheFile";
    return isPlain(value) && widget in this ? widget : "asInTheFile";
  }

  async commit(input, within, value, more = {}) {
    const answer = await sendOnDraft("set", () => {
      const { position, name } = this.place();
      return { position: [...position, ...within], name, value, ...more };
    });
    this.showMistake(answer.error, input);
    if (answer.error) this.mistake.scrollIntoView({ block: "nearest" });
    if (!answer.error || input?.type === "checkbox" || input?.tagName === "SELECT") this.forgetTyping(input, answer);
  }

  // Text that was accepted, or a choice that was not, gives way to what the draft has.
  forgetTyping(input, answer) {
    if (input && (!answer.isDone || input.value === input.dataset.sent)) shownIn.delete(input);
    this.show(this.value);
  }

  showMistake(text, input = this.inputs[0]?.input) {
    this.mistake.textContent = text ?? "";
    this.mistake.hidden = !text;
    for (const each of this.inputs) {
      const isAtFault = Boolean(text) && each.input === input;
      each.input.ariaInvalid = isAtFault ? "true" : null;
      if (isAtFault) each.input.setAttribute("aria-describedby", this.mistake.id);
      else each.input.removeAttribute("aria-describedby");
    }
    if (text && input && hasTypedText(input)) mistaken.add(this);
    else mistaken.delete(this);
  }

  takeBackTyping() {
    for (const { input } of this.inputs) if (shownIn.has(input)) restore(input);
    this.showMistake(null);
  }

  /** Return a labelled control. `read` takes its text from the value, and `write` sends what was entered. */
  control(input, label, read, write) {
    input.addEventListener("change", () => {
      input.dataset.sent = input.value;
      write(input);
    });
    input.addEventListener("keydown", (event) => {
      if (event.key === "Escape") this.takeBackTyping();
      const direction = input.type === "text" && { ArrowUp: 1, ArrowDown: -1 }[event.key];
      const next = direction && !input.list && stepped(input.value, direction);
      if (!next) return;
      event.preventDefault();
      input.value = next;
      input.dispatchEvent(new Event("change"));
    });
    if (input.tagName === "SELECT") input.ariaLabel = label; // or its options would count as part of its label
    if (document.documentElement.lang === "en") input.title = this.row.help;
    this.inputs.push({ input, read });
    const text = html("span", {}, html("bdi", {}, label));
    return input.type === "checkbox"
      ? html("label", {}, input, html("bdi", {}, label))
      : html("label", { class: "field" }, text, input);
  }

  line(label, read, write, more = {}) {
    const input = html("input", { type: "text", autocomplete: "off", spellcheck: "false", ...more });
    return this.control(input, label, read, (it) => write(it, it.value.trim() || null));
  }

  // The widgets

  text(more = {}) {
    return this.line(
      this.row.label,
      (value) => value,
      (input, text) => this.commit(input, [], text),
      more,
    );
  }

  layer() {
    return this.text({ list: "layers" });
  }

  date() {
    // With dots, the day comes first wherever it is written. With slashes, it may not.
    const asInToml = (_, day, month, year) => `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
    const write = (input, text) =>
      this.commit(input, [], text?.replace(/^(\d\d?)\. ?(\d\d?)\. ?(\d{4})$/, asInToml) ?? null);
    return this.line(this.row.label, (value) => value, write, { placeholder: "2030-03-31" });
  }

  count() {
    const write = (input, text) => this.commit(input, [], /^\d{1,9}$/.test(text) ? Number(text) : text);
    return this.line(this.row.label, (value) => value, write, { inputmode: "numeric" });
  }

  asInTheFile() {
    return this.line(this.row.label, spelled, (input, text) => this.commit(input, [], text, { is_toml: true }));
  }

  choice() {
    const choices = new Set(["", ...this.row.choices, String(this.value ?? "")]);
    const select = html(
      "select",
      {},
      [...choices].map((each) => new Option(each || `${this.row.default ?? ""} ${say("edit_default")}`, each)),
    );
    return this.control(
      select,
      this.row.label,
      (value) => value,
      (it) => this.commit(it, [], it.value || null),
    );
  }

  switch() {
    const write = (input) => this.commit(input, [], input.checked || null);
    return this.control(html("input", { type: "checkbox" }), this.row.label, Boolean, write);
  }

  lines() {
    const write = (input) => {
      const lines = input.value
        .split("\n")
        .map((line) => line.trim())
        .filter(Boolean);
      return this.commit(input, [], lines.length ? lines : null);
    };
    const label = say("edit_one_a_line", { label: this.row.label });
    return this.control(html("textarea", { rows: 3 }), label, (value) => several(value).join("\n"), write);
  }

  facilities() {
    // With no list, a table of distances says who keeps a rule.
    const keeps = (name) => (value) => {
      const { distance } = this.place().table ?? {};
      if (value !== undefined) return several(value).some((each) => sameName(each, name));
      return !isTable(distance) || Boolean(entryOf(distance, name));
    };
    const write = (input) => {
      const ticked = facilities().filter((_, index) => this.inputs[index].input.checked);
      const isForAll = ticked.length === facilities().length && !isTable(this.place().table?.distance);
      return this.commit(input, [], isForAll ? null : ticked);
    };
    const boxes = facilities().map((name) =>
      this.control(html("input", { type: "checkbox" }), name, keeps(name), write),
    );
    return html("fieldset", { class: "each" }, html("legend", {}, this.row.label), boxes);
  }

  forAll() {
    const split = () => this.commit(null, [], Object.fromEntries(facilities().map((name) => [name, this.value])));
    const offer = () => (this.value === undefined ? this.showMistake(say("edit_one_first")) : split());
    return [this.text(), facilities().length > 1 && !this.row.isBrief ? button(say("edit_for_each"), offer) : ""];
  }

  forEach() {
    return facilities().map((name) => {
      const write = (input, text) => this.commit(input, [entryOf(this.value, name)?.[0] ?? name], text);
      return this.line(`${this.row.label} (${name})`, (value) => entryOf(value, name)?.[1], write);
    });
  }

  matches() {
    return matchesEditor(this.row.label, this.value, (value) => {
      this.sent = JSON.stringify(value ?? undefined);
      this.commit(null, [], value);
    });
  }
}
