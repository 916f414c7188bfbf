// The map that a reader can move, zoom and tap, by mouse, by touch and by keyboard.
//
// It sends the events "mark" when the marked spot changes, "choose" when a spot is tapped or Enter is pressed,
// "show" when another facility is shown, and "draw".

import { clamp } from "./land.js";
import { data } from "./texts.js";
import { MapView } from "./view.js";

export const FINGER = 5; // how far off a tap may be, in pixels
const SPOT = "#d1001f";
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const sizeOf = (element) => [element.clientWidth || 600, element.clientHeight || 400];

export class MovableMap extends MapView {
  constructor(element) {
    super(element, sizeOf(element));
    this.spot = null;
    this.notes = {}; // lists of more pins, such as a street that was found, by who put them there
    this.isMoved = false;
    this.listenToPointers();
    element.addEventListener("keydown", (event) => this.onKey(event));
    for (const button of document.querySelectorAll("[data-key]")) {
      button.addEventListener("click", () => this.zoomByKey(button.dataset.key));
    }
    for (const button of document.querySelectorAll("[data-show]")) {
      button.addEventListener("click", () => this.show(button.dataset.show));
    }
    new ResizeObserver(() => this.resize()).observe(element);
    this.show(element.dataset.shown);
  }

  on(name, listener) {
    this.element.addEventListener(name, listener);
  }

  tell(name) {
    this.element.dispatchEvent(new Event(name));
  }

  resize() {
    this.size = sizeOf(this.element);
    if (this.isMoved) this.draw();
    else this.reset();
  }

  reset() {
    this.isMoved = false;
    this.fit(this.shown.length === 1 && data.facilities[0].site ? data.facilities[this.shown[0]].view : data.view);
    this.firstPixel = this.pixel;
    this.draw();
  }

  draw() {
    const [left, top, width, height] = data.bounds;
    this.centre = [clamp(this.centre[0], left, left + width), clamp(this.centre[1], top, top + height)];
    this.morePins = [
      ...(this.spot ? [{ at: this.spot, colour: SPOT, id: "spot" }] : []),
      ...Object.values(this.notes).flat(),
    ];
    // Until it is zoomed in, a swipe scrolls the page.
    this.element.classList.toggle("zoomed", this.pixel < 0.99 * this.firstPixel);
    super.draw();
    this.tell("draw");
  }

  /** Show one facility by its index, or "all". */
  show(shown) {
    shown = String(shown);
    this.element.dataset.shown = shown;
    const within = this.element.closest(".atlas");
    for (const button of within.querySelectorAll("[data-show]")) {
      button.setAttribute("aria-pressed", button.dataset.show === shown);
    }
    for (const part of this.element.querySelectorAll("[data-only]")) {
      part.toggleAttribute("hidden", part.dataset.only !== shown);
    }
    for (const part of within.querySelectorAll("#map [data-with], .legend [data-with]")) {
      part.toggleAttribute("hidden", shown !== "all" && part.dataset.with !== shown);
    }
    this.tell("show");
    if (this.isMoved || this.spot) this.draw();
    else this.reset();
  }

  /** Zoom while one point of the map stays where it is on the screen. */
  zoomBy(factor, about = this.centre) {
    const widest = Math.max(data.bounds[2] / this.size[0], data.bounds[3] / this.size[1], this.firstPixel);
    const closest = data.isOnGround ? Math.min(0.4 * data.scale, widest / 16) : widest / 16;
    const pixel = clamp(this.pixel / factor, closest, widest);
    this.centre = this.centre.map((value, axis) => about[axis] + ((value - about[axis]) * pixel) / this.pixel);
    this.pixel = pixel;
    this.isMoved = true;
    this.draw();
  }

  /** Go to a box of left, top, width and height. */
  goTo(box) {
    this.fit(box);
    this.zoomBy(1);
  }

  // The first zoom goes to the site that is shown, and any zoom to the marked spot.
  zoomByKey(key) {
    if (key === "0") return this.reset();
    if (key === "-") return this.zoomBy(1 / 2);
    const site = !this.isMoved && this.shown.length === 1 && data.facilities[this.shown[0]].site;
    this.centre = this.spot || site || this.centre;
    this.zoomBy(2);
  }

  moveBy(pixels) {
    this.centre = this.centre.map((value, axis) => value + pixels[axis] * this.pixel);
    this.isMoved = true;
    this.draw();
  }

  mark(spot) {
    if (!data.isMeasurable) return;
    this.spot = spot;
    this.tell("mark");
    this.draw();
  }

  choose(spot) {
    this.mark(spot);
    this.tell("choose");
  }

  onKey(event) {
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    const step = STEPS[event.key];
    if (event.key === "Enter" || event.key === " ") this.choose(this.spot ?? this.centre);
    else if (event.key === "Escape") this.mark(null);
    else if (["+", "=", "-", "0"].includes(event.key)) this.zoomByKey(event.key);
    else if (step && this.spot) {
      const length = (event.shiftKey ? 50 : 10) * this.pixel;
      const spot = this.spot.map((value, axis) => value + step[axis] * length);
      if (!this.holds(this.toPixels(spot))) this.centre = spot;
      this.mark(spot);
    } else if (step) this.moveBy(step.map((each) => 60 * each));
    else return;
    event.preventDefault();
  }

  /** Return the point of the map under a pointer. */
  under(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.element.getScreenCTM().inverse());
    return [x, y];
  }

  listenToPointers() {
    const fingers = new Map();
    const between = (one, other) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
    let pressed = null; // the start of what may still be a tap

    this.on("pointerdown", (event) => {
      if (event.button) return;
      fingers.set(event.pointerId, event);
      pressed = fingers.size === 1 ? event : null;
      this.element.setPointerCapture(event.pointerId);
    });
    this.on("pointermove", (event) => {
      const before = fingers.get(event.pointerId);
      if (!before || (pressed && between(event, pressed) <= FINGER)) return;
      pressed = null;
      const other = [...fingers.values()].find((finger) => finger !== before);
      fingers.set(event.pointerId, event);
      if (other) this.zoomBy(between(event, other) / (between(before, other) || 1), this.under(other));
      else this.moveBy([before.clientX - event.clientX, before.clientY - event.clientY]);
    });
    this.on("pointerup", (event) => {
      if (fingers.delete(event.pointerId) && pressed) this.choose(this.under(event));
    });
    this.on("pointercancel", (event) => fingers.delete(event.pointerId));
    this.on("dblclick", (event) => event.defaultPrevented || this.zoomBy(2, this.under(event)));

    const onWheel = (event) => {
      const pageScrolls = document.documentElement.scrollHeight > innerHeight;
      if (pageScrolls && !event.ctrlKey && !this.isMoved) return;
      event.preventDefault();
      this.zoomBy(2 ** clamp(-event.deltaY / 200, -1, 1), this.under(event));
    };
    this.element.addEventListener("wheel", onWheel, { passive: false });
  }
}
