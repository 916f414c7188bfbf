// The keys of the file that are no rule, wherever a step shows some of them.

import { html } from "../../outputs/pages/scripts/elements.js";
import { data, say } from "../../outputs/pages/scripts/texts.js";
import { Field } from "./fields.js";
import { button, isTable, several } from "./parts.js";
import { on, sendOnDraft } from "./server.js";

export const rowOf = (name) => data.forms.find((row) => row.name === name);

/** The field of a key that standoff does not know. It can only be emptied. */
export const unknownRow = (name) => ({ name, label: name, help: "", widget: "asInTheFile" });

/** Show the file's mistake beside the field that it is about, and unfold what hides that. */
export function showProblem(field, position, problem) {
  const isHere = Boolean(problem) && position.every((part, depth) => part === problem.position[depth]);
  if (isHere !== Boolean(field.hasProblem) || isHere) field.showMistake(isHere ? problem.text : null);
  field.hasProblem = isHere;
  for (let up = field.element; isHere && up; up = up.parentElement) if (up.tagName === "DETAILS") up.open = true;
  return isHere;
}

/** A set of fields for the keys of one table. With `knownRows`, any other key that the table has gets a field too. */
export class Fields {
  constructor(element, rows, position, knownRows = null) {
    Object.assign(this, { element, rows, position, knownRows, parts: new Map() });
  }

  show(table, problem) {
    const known = new Set(this.knownRows?.map((row) => row.name));
    const unknown = this.knownRows ? Object.keys(table ?? {}).filter((name) => !known.has(name)) : [];
    const rows = [...this.rows, ...unknown.map(unknownRow)];
    for (const [name, part] of this.parts) {
      if (rows.some((row) => row.name === name)) continue;
      part.element.remove();
      this.parts.delete(name);
    }
    for (const row of rows) {
      const position = [...this.position, row.name];
      if (!this.parts.has(row.name)) {
        this.parts.set(row.name, partFor(row, position));
        this.element.append(this.parts.get(row.name).element);
      }
      const part = this.parts.get(row.name);
      part.show(isTable(table) ? table[row.name] : undefined, problem);
      if (part instanceof Field) showProblem(part, position, problem);
    }
  }
}

function partFor(row, position) {
  if (row.widget === "tables") return new Tables(row, position);
  if (row.widget !== "table") return new Field(row, () => ({ position }));
  const element = html("fieldset", {}, html("legend", {}, row.label));
  return new Fields(element, row.only ?? row.fields, position, row.only ? null : row.fields);
}

/** Each of a list of tables, such as the layers that are only drawn. */
class Tables {
  constructor(row, position) {
    Object.assign(this, { row, position, each: [], element: html("div") });
  }

  show(tables, problem) {
    const { row } = this;
    for (const gone of this.each.splice(several(tables).length)) gone.element.remove();
    several(tables).forEach((table, index) => {
      if (!this.each[index]) {
        const remove = button(say("edit_delete"), () => sendOnDraft("remove", { kind: row.name, index }));
        const element = html("fieldset", {}, html("legend", {}, `${row.label} ${index + 1}`), remove);
        this.each.push(new Fields(element, row.fields, [...this.position, index], row.fields));
        this.element.append(element);
      }
      this.each[index].show(table, problem);
    });
  }
}

/** Keep the fields of some keys up to date within an element. "ask.until" is one key of a table. */
export function showKeys(element, names, knownRows = null) {
  const rows = [...new Set(names.map((name) => name.split(".")[0]))].map((name) => {
    const only = rowOf(name).fields.filter((inner) => names.includes(`${name}.${inner.name}`));
    return { ...rowOf(name), only: only.length ? only : null };
  });
  const fields = new Fields(element, rows, [], knownRows);
  on("state", (state) => fields.show(state.table, state.problem));
}
