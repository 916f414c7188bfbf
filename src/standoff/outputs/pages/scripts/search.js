// Finding a street or a place as people type it. It only moves the map: a street is not a home.

import { html } from "./elements.js";
import { data, say } from "./texts.js";

const MOST_MATCHES = 6;
const LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ı: "i" };
// Abbreviations that are not simply the start of their word.
const SHORT = {
  rd: "road",
  st: "saint",
  ste: "sainte",
  ln: "lane",
  ct: "court",
  sq: "square",
  hwy: "highway",
  mt: "mount",
  blvd: "boulevard",
  bd: "boulevard",
  rte: "route",
  avda: "avenida",
  ctra: "carretera",
  pza: "plaza",
  sta: "santa",
};

/** Return the words of a text without case and accents. German "ue" for "ü" becomes "u" too. */
function wordsOf(text) {
  const plain = text
    .toLowerCase()
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/[ßæœøłđı]/g, (letter) => LETTERS[letter])
    .replace(/([aou])e/g, "$1");
  return plain.split(/[^\p{L}\p{M}\p{N}]+/u).filter(Boolean);
}

/** Say how well typed words fit a name: 0 is best, and Infinity is not at all. */
function misfit(typed, { words, beside }) {
  const [joined, wanted] = [words.join(""), typed.join("")];
  if (joined === wanted) return 0;
  if (joined.startsWith(wanted)) return 1;
  const starts = (among) => (part) => among.some((word) => word.startsWith(part) || word === SHORT[part]);
  if (typed.every(starts(words))) return 2;
  if (wanted.length > 2 && joined.includes(wanted)) return 3;
  // An address may end with its village.
  return typed.some(starts(words)) && typed.every(starts([...words, ...beside])) ? 4 : Infinity;
}

export class Search {
  constructor(element, map) {
    this.map = map;
    this.names = data.names.map(([text, kind, isOwn, near, anchors]) => {
      return { text, kind, isOwn, near, anchors, words: wordsOf(text), beside: wordsOf(near) };
    });
    [this.input, this.list, this.status] = ["input", ".matches", ".found"].map((each) => element.querySelector(each));
    this.input.addEventListener("input", () => this.offer());
    this.input.addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.offer()?.click();
      if (event.key === "ArrowDown") this.list.querySelector("button")?.focus();
    });
  }

  /** Return the names that fit, the town's own first. A number is a house's, unless a name has it. */
  matches(text) {
    const typed = wordsOf(text);
    for (const words of [typed, typed.filter((word) => !/\d/.test(word))]) {
      const fitting = this.names
        .map((name) => ({ name, misfit: words.length ? misfit(words, name) : Infinity }))
        .filter((each) => each.misfit < Infinity);
      const rank = (each) => each.misfit + (each.name.isOwn ? 0 : 1.2);
      if (fitting.length) return fitting.sort((one, other) => rank(one) - rank(other)).map((each) => each.name);
    }
    return [];
  }

  /** List the matches, take back the last answer, and return the first match's button. */
  offer() {
    const found = this.matches(this.input.value).slice(0, MOST_MATCHES);
    const button = (name) =>
      html(
        "button",
        { type: "button", click: () => this.goTo(name) },
        html("bdi", {}, name.text),
        html("small", {}, name.near),
      );
    this.list.replaceChildren(...found.map((name) => html("li", {}, button(name))));
    this.status.textContent = this.input.value.trim() && !found.length ? say("here_not_found") : "";
    this.map.notes.search = [];
    this.map.mark(null);
    return this.list.querySelector("button");
  }

  goTo({ text, kind, near, anchors }) {
    // A long road runs on through other towns.
    const nearby = anchors.filter(([x, y]) => Math.hypot(x - anchors[0][0], y - anchors[0][1]) < 1000 * data.scale);
    const [xs, ys] = [0, 1].map((axis) => nearby.map((anchor) => anchor[axis]));
    const margin = (["town", "village"].includes(kind) ? 700 : 250) * data.scale;
    const [left, top] = [Math.min(...xs) - margin, Math.min(...ys) - margin];
    this.list.replaceChildren();
    this.status.textContent = say("here_found", { name: near ? `${text} (${near})` : text });
    this.map.notes.search = [{ at: anchors[0].slice(0, 2), label: text, colour: "#1f272e", isHollow: true }];
    this.map.goTo([left, top, Math.max(...xs) + margin - left, Math.max(...ys) + margin - top]);
    this.map.element.focus({ preventScroll: true });
    this.map.element.scrollIntoView({ block: "nearest" });
  }
}
