// One map on the page: what part of the ground it shows, with its pins, names, scale and north arrow.

import { svg } from "./elements.js";
import { Lettering } from "./lettering.js";
import { data, far } from "./texts.js";

const SMALL = { pixels: 11, weight: 600 };

export class MapView {
  /** `size` is its width and height in pixels. */
  constructor(element, size) {
    this.element = element;
    this.size = size;
    this.morePins = []; // each has `at`, and may have a `label` and a `colour`
    const { x, y, width, height } = element.viewBox.baseVal;
    this.fit([x, y, width, height]);
  }

  /** Show a box of left, top, width and height as large as it fits. */
  fit([left, top, width, height]) {
    this.centre = [left + width / 2, top + height / 2];
    this.pixel = Math.max(width / this.size[0], height / this.size[1]);
  }

  toPixels(point) {
    return point.map((value, axis) => (value - this.centre[axis]) / this.pixel + this.size[axis] / 2);
  }

  holds(pixels) {
    return pixels.every((value, axis) => value >= 0 && value <= this.size[axis]);
  }

  /** The indices of the facilities that it shows. */
  get shown() {
    const { shown } = this.element.dataset;
    return shown === "all" ? [...data.facilities.keys()] : [Number(shown)];
  }

  draw() {
    const [width, height] = this.size.map((side) => side * this.pixel);
    const [left, top] = [this.centre[0] - width / 2, this.centre[1] - height / 2];
    this.element.setAttribute("viewBox", [left, top, width, height].join(" "));
    this.element.style.setProperty("--pixel", this.pixel);

    const lettering = new Lettering(this, this.shown);
    // Where the edge of the land is everywhere, a bold outline would hide the ground.
    const everywhere = { left: 0, top: 0, right: this.size[0], bottom: this.size[1] };
    this.element.classList.toggle("intricate", lettering.edgesUnder(everywhere) > (this.size[0] * this.size[1]) / 130);
    const marks = [...this.drawFurniture(lettering), ...this.drawPins(lettering)];
    lettering.labelGround();
    for (const [layer, children] of [
      [".names", lettering.labels],
      [".marks", marks],
    ]) {
      const group = this.element.querySelector(layer);
      group.setAttribute("transform", `translate(${left} ${top}) scale(${this.pixel})`);
      group.replaceChildren(...children);
    }
  }

  /** Return the scale bar. Its label, the north arrow and the credit take their room before any name. */
  drawFurniture(lettering) {
    const [width, height] = this.size;
    const longest = (Math.min(width / 4, 140) * this.pixel) / data.scale;
    const power = 10 ** Math.floor(Math.log10(longest));
    const length = Number((power * [5, 2, 1].find((step) => step * power <= longest * 1.0001)).toPrecision(1));
    const bar = (length * data.scale) / this.pixel;

    const inCorner = (text, look, kind, [right, bottom], lift = 0) => {
      const { right: across, bottom: down } = lettering.measured([text], look, [0, 0]);
      const centre = [right ? width - across - 2 : across + 6, (bottom ? height - down : down + 2) - lift];
      lettering.write(lettering.measured([text], look, centre), kind);
    };
    inCorner(far(length), SMALL, "scale", [false, true], 9);
    lettering.taken.push({ left: 0, right: bar + 14, top: height - 14, bottom: height });
    if (data.isOnGround) inCorner(`▲ ${data.texts.compass.split(" ")[0]}`, SMALL, "north", [true, false]);
    if (data.credit) inCorner(data.credit, { pixels: 9, weight: 400 }, "credit", [true, true]);
    return [svg("rect", { class: "bar", x: 9, y: height - 11, width: bar, height: 3, fill: "#1f272e" })];
  }

  /** Return the pins. A runner-up is hollow, and shows only with its own facility. */
  drawPins(lettering) {
    const isAlone = this.shown.length === 1;
    const pins = this.shown.flatMap((index) => {
      const { pins, colour } = data.facilities[index];
      return pins.slice(0, isAlone ? undefined : 1).map((pin, rank) => ({ ...pin, colour, isHollow: rank > 0 }));
    });
    const inView = [...pins, ...this.morePins]
      .map((pin) => ({ ...pin, point: this.toPixels(pin.at) }))
      .filter((pin) => this.holds(pin.point));
    for (const pin of inView) lettering.reserve(pin.point, 7);
    for (const { label, colour, isHollow, point } of inView) {
      if (label) lettering.labelPin(label, { pixels: isHollow ? 11 : 13, weight: 700, colour }, point);
    }
    return inView.reverse().map(({ colour, isHollow, point: [cx, cy], id }) => {
      const [fill, stroke] = isHollow ? ["#fff", colour] : [colour, "#fff"];
      return svg("circle", { id, cx, cy, r: isHollow ? 4 : 6, fill, stroke, "stroke-width": 2 });
    });
  }
}
