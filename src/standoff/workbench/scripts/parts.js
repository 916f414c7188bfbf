// Small parts that several steps show.

import { html } from "../../outputs/pages/scripts/elements.js";
import { say } from "../../outputs/pages/scripts/texts.js";
import { address, bench } from "./server.js";

export const byId = (id) => document.getElementById(id);
export const several = (value) => (value === undefined || value === null ? [] : [value].flat());
export const facilities = () => several(bench.state.table.facility).map(String);
export const isTable = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
export const sameName = (one, other) => String(one).trim().toLowerCase() === String(other).trim().toLowerCase();

export function button(label, click, more = {}) {
  return html("button", { type: "button", click, ...more }, label);
}

/** Show the mistake of an answer in the first place for one within an element, or take the last one away. */
export function showMistake(within, answer = {}) {
  const place = within.querySelector(":scope > .mistake") ?? within.querySelector(".mistake");
  // A dialog hides the banner that says so.
  const text = answer.error ?? (answer.outdated && within.closest("dialog") ? say("edit_outdated") : "");
  place.textContent = text;
  place.hidden = !text;
  if (text) place.scrollIntoView({ block: "nearest" });
  return !text;
}

/** What standoff says of files is in English, as on the command line. */
export function messageList(messages, kind = "alert") {
  const items = (messages ?? []).map((text) => html("li", {}, text));
  return items.length ? html("div", { class: kind }, html("ul", { lang: "en" }, items)) : "";
}

/** List files, each marked as public or secret. A page or a picture can be opened. */
export function fileList(files) {
  const item = ({ name, is_secret: isSecret }) => {
    const link = { href: address("file", { name }), target: "_blank", rel: "noopener" };
    const shown = /\.(html|png)$/.test(name) ? html("a", link, name) : html("code", {}, name);
    const mark = html(
      "span",
      { class: isSecret ? "tag secret" : "tag" },
      say(isSecret ? "edit_secret" : "edit_public"),
    );
    return html("li", {}, shown, " ", mark);
  };
  return files?.length ? html("ul", { class: "files" }, files.map(item)) : "";
}

/** Say what a step costs, and wait for the planner to agree to it or not. */
export function confirmed(action, cost) {
  const dialog = byId("confirming");
  dialog.querySelector("h2").textContent = dialog.querySelector("[value=yes]").textContent = action;
  dialog.querySelector("p").textContent = cost;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((answer) => {
    dialog.addEventListener("close", () => answer(dialog.returnValue === "yes"), { once: true });
  });
}

/** Return a listener that ignores an impatient second press while the first is at work. */
export function once(work) {
  let isAtWork = false;
  return async (event) => {
    event?.preventDefault();
    if (isAtWork) return;
    isAtWork = true;
    try {
      await work(event);
    } finally {
      isAtWork = false;
    }
  };
}

export function fillSelect(select, options, chosen = []) {
  const pairs = options.map((each) => (Array.isArray(each) ? each : [each, each]));
  select.replaceChildren(...pairs.map(([value, text]) => new Option(text, value, false, chosen.includes(value))));
}
