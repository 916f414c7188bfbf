// Values as a rules file spells them, and as people type them.

import { isTable } from "./parts.js";

const STEPS = { m: 10, km: 0.1, ft: 50, mi: 0.1, ha: 0.5, "%": 1, deg: 1, "°": 1, "": 1 };

/** Spell a value on one line of TOML. */
export function spelled(value) {
  if (Array.isArray(value)) return `[${value.map(spelled).join(", ")}]`;
  if (!isTable(value)) return value === undefined ? "" : JSON.stringify(value);
  const key = (name) => (/^[\w-]+$/.test(name) ? name : JSON.stringify(name));
  const pairs = Object.entries(value).map(([name, each]) => `${key(name)} = ${spelled(each)}`);
  return `{ ${pairs.join(", ")} }`;
}

/** Return an amount one step up or down, with the decimal mark that it had. What could be read two ways is left alone. */
export function stepped(text, direction) {
  const [, whole, mark, part, gap, unit] = text.trim().match(/^(\d+)(?:([.,])(\d{1,2}))?(\s*)([^\d\s.,]*)$/) ?? [];
  const step = STEPS[unit?.toLowerCase()];
  if (!step) return null;
  const amount = Math.max(Number(`${whole}.${part ?? 0}`) + direction * step, 0);
  return String(Number(amount.toFixed(2))).replace(".", mark ?? ".") + gap + unit;
}

/** A value that looks like a plain number is one. A code such as 007 stays text. */
export function typed(text) {
  return /^-?(0|[1-9]\d{0,11})(\.\d+)?$/.test(text) ? Number(text) : text;
}
