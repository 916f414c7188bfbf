// The editor of `where` and `without`: rows of a column and its values, joined by "and" and "or".

import { html } from "../../outputs/pages/scripts/elements.js";
import { say } from "../../outputs/pages/scripts/texts.js";
import { button, isTable, several } from "./parts.js";
import { typed } from "./values.js";

const RANGE = /\s*(?:…|\.\.+)\s*/;

function textOf(test) {
  if (isTable(test)) return `${test.min ?? ""} .. ${test.max ?? ""}`.trim();
  return test === true ? "" : several(test).join("; ");
}

/** Read "a; b" as values, "1 .. 5" as a range with either end left open, and nothing as any value. */
function testOf(text) {
  if (RANGE.test(text)) {
    const ends = text
      .split(RANGE)
      .slice(0, 2)
      .map((end, index) => [index ? "max" : "min", typed(end.trim())]);
    return Object.fromEntries(ends.filter(([, end]) => end !== ""));
  }
  const values = text
    .split(";")
    .map((each) => each.trim())
    .filter(Boolean)
    .map(typed);
  return values.length > 1 ? values : (values[0] ?? true);
}

/** `write` gets the new value, or null if no row is left. */
export function matchesEditor(label, value, write) {
  const list = html("div");
  const tests = new Map(); // by its row; one that was not touched stays just as the file has it

  function changed() {
    const matches = [];
    for (const row of list.children) {
      const [join, column] = row.children;
      if (!column.value.trim()) continue;
      if (join.value === "or" || !matches.length) matches.push({});
      matches.at(-1)[column.value.trim()] = tests.get(row);
    }
    write(matches.length > 1 ? matches : (matches[0] ?? null));
  }

  function addRow(column, test, joinedBy) {
    const words = [new Option(say("edit_and"), "and"), new Option(say("or"), "or", false, joinedBy === "or")];
    const join = html("select", { "aria-label": say("edit_joined"), change: changed }, words);
    const retyped = (event) => {
      tests.set(row, testOf(event.target.value));
      changed();
    };
    const remove = () => {
      if (join.value === "or" && row.nextElementSibling) row.nextElementSibling.firstChild.value = "or";
      row.remove();
      changed();
    };
    const row = html(
      "div",
      { class: "test" },
      join,
      html("input", { "aria-label": say("edit_column"), value: column, list: "columns", change: changed }),
      html("input", { "aria-label": say("edit_its_values"), value: textOf(test), change: retyped }),
      button("×", remove, { "aria-label": say("edit_remove_row") }),
    );
    tests.set(row, test);
    list.append(row);
    return row;
  }

  for (const match of several(value)) {
    Object.entries(match).forEach(([column, test], index) => addRow(column, test, index ? "and" : "or"));
  }
  const more = button(say("edit_add_row"), () => addRow("", true, "or").children[1].focus());
  const how = html("small", {}, say("edit_values_how"));
  return html("fieldset", { class: "field", style: "flex-basis:100%" }, html("legend", {}, label), list, more, how);
}
