// Areas on the map: those that were drawn, with their names, and the one that is being drawn or reshaped.

import { svg } from "../../outputs/pages/scripts/elements.js";
import { nearestOn } from "../../outputs/pages/scripts/land.js";
import { FINGER } from "../../outputs/pages/scripts/movable.js";
import { say } from "../../outputs/pages/scripts/texts.js";
import { byId } from "./parts.js";
import { tell } from "./server.js";

const COLOUR = "#6d28d9";
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function outline(corners, colour, more = {}) {
  const style = `--line:2;fill:${colour};fill-opacity:.12`;
  return svg("polygon", { class: "line area", points: corners.join(" "), stroke: colour, style, ...more });
}

export class Sketch {
  constructor(map) {
    Object.assign(this, { map, corners: [], history: [], finish: null, kept: [] });
    this.areas = { drawn: svg("g"), withdrawn: svg("g") };
    [this.line, this.handles] = [outline([], COLOUR), svg("g")];
    map.element.querySelector(".own").append(...Object.values(this.areas), this.line, this.handles);

    map.on("choose", () => this.finish && this.addCorner(map.spot));
    map.on("draw", () => this.draw());
    map.element.addEventListener("dblclick", (event) => this.finish && this.end(event), { capture: true });
    map.element.addEventListener("keydown", (event) => this.finish && this.onKey(event), { capture: true });
    byId("finish").addEventListener("click", (event) => this.end(event));
    byId("give-up").addEventListener("click", () => this.stop());
  }

  /** Show some areas, each with its `name` and its `outlines`. */
  showAreas(kind, areas, colour = COLOUR) {
    const shown = areas.filter((area) => area.outlines.length);
    this.areas[kind].replaceChildren(...shown.flatMap((area) => area.outlines.map((each) => outline(each, colour))));
    this.map.notes[kind] = shown.map(({ name, outlines }) => ({
      at: outlines[0][0],
      label: name,
      colour,
      isHollow: true,
    }));
    this.map.draw();
  }

  /** Let the planner draw, or change given corners. `finish` gets them, and says whether it took them. */
  start(finish, corners = null) {
    Object.assign(this, {
      finish,
      isReshaping: Boolean(corners),
      history: [],
      corners: corners ?? this.kept,
      kept: [],
    });
    byId("drawing").hidden = false;
    this.map.mark(null);
    this.map.element.focus();
  }

  stop() {
    Object.assign(this, { finish: null, corners: [] });
    byId("drawing").hidden = true;
    this.map.mark(null);
  }

  async end(event) {
    event.preventDefault();
    if (this.corners.length < 3) return tell("said", say("edit_three_corners"));
    if (await this.finish(this.corners)) this.stop();
  }

  change(corners) {
    this.history.push(this.corners);
    this.corners = corners;
    this.draw();
  }

  undo() {
    if (!this.history.length && (this.isReshaping || !this.corners.length)) return;
    this.corners = this.history.pop() ?? this.corners.slice(0, -1);
    tell("said", say("edit_undone", { what: say("edit_corner", { number: "" }).trim() }));
    this.draw();
  }

  // A new area grows at its end. In one that is there, a corner goes into the nearest side.
  addCorner(spot) {
    const { corners } = this;
    const isAgain = corners.some(([x, y]) => Math.hypot(x - spot[0], y - spot[1]) <= FINGER * this.map.pixel);
    if (isAgain) return;
    const place = this.isReshaping ? (nearestOn([[...corners, corners[0]]], spot).index ?? 0) : corners.length;
    this.change(corners.toSpliced(place, 0, spot));
  }

  onKey(event) {
    const index = [...this.handles.children].indexOf(event.target);
    const arrow = index >= 0 && ARROWS[event.key];
    if (arrow) {
      const step = (event.shiftKey ? 50 : 10) * this.map.pixel;
      this.change(
        this.corners.with(
          index,
          this.corners[index].map((value, axis) => value + arrow[axis] * step),
        ),
      );
    } else if (index >= 0 && ["Delete", "Backspace"].includes(event.key)) {
      this.change(this.corners.toSpliced(index, 1));
      this.map.element.focus();
    } else if (event.key === "Backspace") this.undo();
    else if (event.key === "Escape") this.pause();
    else return;
    event.preventDefault();
  }

  // Escape is easily pressed, so the corners of a new area come back when drawing starts again.
  pause() {
    this.kept = this.isReshaping ? [] : this.corners;
    if (this.kept.length) tell("said", say("edit_corners_kept"));
    this.stop();
  }

  draw() {
    this.line.setAttribute("points", this.corners.join(" "));
    for (const gone of [...this.handles.children].slice(this.corners.length)) gone.remove();
    this.corners.forEach(([cx, cy], index) => {
      const handle = this.handles.children[index] ?? this.handles.appendChild(this.handle(index));
      for (const [name, value] of Object.entries({ cx, cy, r: 7 * this.map.pixel })) handle.setAttribute(name, value);
      // While an area is new, a click on its last corner is half of the double click that ends it.
      handle.style.pointerEvents = this.isReshaping || index < this.corners.length - 1 ? "auto" : "none";
    });
  }

  handle(index) {
    const label = say("edit_corner", { number: index + 1 });
    const look = { class: "line corner", stroke: COLOUR, style: "--line:2;fill:#fff" };
    const handle = svg("circle", { ...look, tabindex: 0, role: "button", "aria-label": label });
    handle.addEventListener("pointerdown", (event) => {
      event.stopPropagation();
      handle.setPointerCapture(event.pointerId);
      this.history.push(this.corners);
    });
    handle.addEventListener("pointermove", (event) => {
      if (!handle.hasPointerCapture(event.pointerId)) return;
      this.corners = this.corners.with(index, this.map.under(event));
      this.draw();
    });
    return handle;
  }
}
