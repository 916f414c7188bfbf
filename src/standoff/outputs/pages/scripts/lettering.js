// Placing labels on one map, in pixels, so that none overlaps another or leaves the frame.

import { svg } from "./elements.js";
import { shapeOf } from "./land.js";
import { data } from "./texts.js";

const INK = "#1f272e";
const GAP = 3; // around each label
const CELL = 4; // of the grid that knows where the edge of the land is
const ONE_NAME_APART = 220; // a long street may have its name more than once
const LONGEST_LINE = 150;
const SETTLEMENTS = ["town", "village", "hamlet"];
const DIRECTIONS = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
  [0.8, -0.8],
  [-0.8, -0.8],
  [0.8, 0.8],
  [-0.8, 0.8],
];

const ruler = document.createElement("canvas").getContext("2d");
const widths = new Map();

function widthOf(text, { pixels, weight, is_italic: isItalic }) {
  const font = `${isItalic ? "italic " : ""}${weight} ${pixels}px system-ui, sans-serif`;
  if (!widths.has(font + text)) {
    ruler.font = font;
    widths.set(font + text, 1.04 * ruler.measureText(text).width);
  }
  return widths.get(font + text);
}

/** Break a text into short lines, between words where it has any. */
function wrapped(text, look) {
  const lines = [""];
  for (const piece of text.match(/\S{1,18}\s*/gu) ?? []) {
    if (lines.at(-1) && widthOf(lines.at(-1) + piece, look) > LONGEST_LINE) lines.push("");
    lines[lines.length - 1] += piece;
  }
  const shown = lines.length > 4 ? [...lines.slice(0, 3), "…"] : lines;
  return shown.map((line) => line.trim());
}

const overlap = (one, other) =>
  one.left < other.right && other.left < one.right && one.top < other.bottom && other.top < one.bottom;

export class Lettering {
  /** `view` has the map's size and its projection to pixels. Labels keep off the land of `facilities` if they can. */
  constructor(view, facilities) {
    this.view = view;
    this.taken = [];
    this.labels = [];
    const [columns, rows] = view.size.map((side) => Math.ceil(side / CELL));
    const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
    const context = canvas.getContext("2d", { willReadFrequently: true });
    const [left, top] = view.toPixels([0, 0]);
    const scale = 1 / view.pixel / CELL;
    context.setTransform(scale, 0, 0, scale, left / CELL, top / CELL);
    Object.assign(context, { lineWidth: 0.8 / scale, lineCap: "round", lineJoin: "round" });
    for (const index of facilities) {
      for (const part of ["land", "flat"]) context.stroke(shapeOf(`${part}-${index}`).path);
    }
    this.edges = context.getImageData(0, 0, columns, rows);
  }

  /** Keep labels off a square around a point. */
  reserve([x, y], half) {
    this.taken.push({ left: x - half, right: x + half, top: y - half, bottom: y + half });
  }

  isFree(box) {
    const [width, height] = this.view.size;
    const isInside = box.left >= 0 && box.top >= 0 && box.right <= width && box.bottom <= height;
    return isInside && !this.taken.some((other) => overlap(box, other));
  }

  /** Count the cells under a box that the edge of the land runs through. */
  edgesUnder(box) {
    let count = 0;
    for (let row = Math.floor(box.top / CELL); row < box.bottom / CELL; row++) {
      for (let column = Math.floor(box.left / CELL); column < box.right / CELL; column++) {
        count += this.edges.data[4 * (row * this.edges.width + column) + 3] > 0;
      }
    }
    return count;
  }

  /** Return a label with its box, which is upright even if the label is turned. */
  measured(lines, look, [x, y], angle = 0) {
    const width = Math.max(...lines.map((line) => widthOf(line, look)));
    const height = (0.2 + 1.25 * lines.length) * look.pixels;
    const [cos, sin] = [Math.cos, Math.sin].map((each) => Math.abs(each((angle * Math.PI) / 180)));
    const across = (width * cos + height * sin) / 2 + GAP;
    const down = (width * sin + height * cos) / 2 + GAP;
    return { lines, look, x, y, angle, width, left: x - across, right: x + across, top: y - down, bottom: y + down };
  }

  write(label, kind) {
    const { lines, look, x, y, angle } = label;
    this.taken.push(label);
    const attributes = {
      class: `label ${kind}`,
      transform: `translate(${x.toFixed(1)} ${y.toFixed(1)}) rotate(${angle})`,
      fill: look.colour ?? INK,
      "font-size": look.pixels,
      "font-weight": look.weight,
      "font-style": look.is_italic && "italic",
    };
    const line = (text, row) => svg("tspan", { x: 0, y: (row - (lines.length - 1) / 2) * 1.25 * look.pixels }, text);
    this.labels.push(svg("text", attributes, lines.map(line)));
  }

  /** Return the places for a label around a point, at each of some distances, that are free. */
  around(text, look, [x, y], distances) {
    const lines = wrapped(text, look);
    const { right: across, bottom: down } = this.measured(lines, look, [0, 0]);
    return distances
      .flatMap((away) =>
        DIRECTIONS.map(([dx, dy]) => {
          const centre = [x + Math.sign(dx) * across + dx * away, y + Math.sign(dy) * down + dy * away];
          return { ...this.measured(lines, look, centre), away, tip: [x + dx * away, y + dy * away] };
        }),
      )
      .filter((label) => this.isFree(label));
  }

  /** Label a pin as near to it as hides least of the land. One that is far from its pin gets a line to it. */
  labelPin(text, look, point) {
    const cost = (label) => label.away + 2.5 * Math.min(this.edgesUnder(label), 16);
    const [best] = this.around(text, look, point, [11, 24, 44, 70, 110]).sort((one, other) => cost(one) - cost(other));
    if (!best) return;
    if (best.away > 11) this.labels.push(svg("path", { d: `M${point}L${best.tip}`, stroke: look.colour }));
    this.write(best, "pin");
  }

  /** Write the names of places, streets and waters, as many as the scale calls for and as have room. */
  labelGround() {
    const metres = this.view.pixel / data.scale;
    for (const [text, kind, , , anchors] of data.names) {
      const look = data.lettering[kind];
      if (metres > look.coarsest) continue;
      const written = [];
      for (const [x, y, angle, room] of anchors) {
        const point = this.view.toPixels([x, y]);
        const isRepeat = written.some((other) => Math.hypot(other.x - point[0], other.y - point[1]) < ONE_NAME_APART);
        if (isRepeat || !this.view.holds(point)) continue;
        const label = this.measured([text], look, point, angle);
        if (room && label.width > room / this.view.pixel) continue;
        const place = SETTLEMENTS.includes(kind) ? this.forSettlement(label) : this.ifClear(label);
        if (!place) continue;
        this.write(place, "name");
        written.push(place);
      }
    }
  }

  ifClear(label) {
    return this.isFree(label) && !this.edgesUnder(label) ? label : null;
  }

  // A village's name may step aside. Where land is all around, it lies under the land's outline.
  forSettlement(label) {
    const beside = this.around(label.lines[0], label.look, [label.x, label.y], [2]);
    const free = this.isFree(label) ? [label, ...beside] : beside;
    return free.find((each) => !this.edgesUnder(each)) ?? (label.look.coarsest > 1000 ? free[0] : null);
  }
}
