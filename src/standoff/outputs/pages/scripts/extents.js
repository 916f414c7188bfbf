// The ground that each rule takes: shown when it is picked, and looked up for a spot.

import { data } from "./texts.js";

const pictures = new Map();

/** Return the pixels of one of the pictures. */
function pixelsOf(number) {
  const load = async () => {
    const image = Object.assign(new Image(), { src: data.extents.images[number] });
    await image.decode();
    const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
    const context = canvas.getContext("2d", { willReadFrequently: true });
    context.drawImage(image, 0, 0);
    return context;
  };
  if (!pictures.has(number)) pictures.set(number, load());
  return pictures.get(number);
}

/** Return the first rule that keeps a facility from a spot, if the pictures know one. */
export async function ruleAt(facility, spot) {
  if (!data.extents) return null;
  const { x, y } = new DOMPoint(...spot).matrixTransform(new DOMMatrix(data.extents.matrix).inverse());
  for (const [rule, number] of Object.entries(data.extents.facilities[facility])) {
    if ((await pixelsOf(number)).getImageData(Math.floor(x), Math.floor(y), 1, 1).data[3]) return rule;
  }
  return null;
}

/** Lay a picture over the map, or with none take it away. */
export function showExtent(map, image, matrix) {
  const element = map.element.querySelector(".extent");
  element.toggleAttribute("hidden", !image);
  if (!image) return;
  element.setAttribute("href", image);
  element.setAttribute("transform", `matrix(${matrix.join(" ")})`);
}

/** Let a list of the rules pick the extent. It is that for one facility, so the map turns to one that has the rule. */
export function pickExtents(select, map) {
  const { images, matrix, facilities } = data.extents;
  const binds = (facility) => Object.hasOwn(facilities[facility] ?? {}, select.value);
  map.on("show", () => {
    if (map.shown.length > 1 || !binds(map.shown[0])) select.value = "";
    showExtent(map, select.value && images[facilities[map.shown[0]][select.value]], matrix);
  });
  select.addEventListener("change", () => {
    map.show([...map.shown, ...facilities.keys()].find(binds) ?? map.element.dataset.shown);
  });
}
