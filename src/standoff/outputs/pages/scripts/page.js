// The script of the notice and of the result.

import { pickExtents } from "./extents.js";
import { answerTaps } from "./here.js";
import { MovableMap } from "./movable.js";
import { Search } from "./search.js";
import { data } from "./texts.js";
import { MapView } from "./view.js";

// Paper cannot be clicked, so there the section for experts is open.
const experts = document.querySelector(".experts");
let wasOpen = false;
addEventListener("beforeprint", () => {
  wasOpen = experts.open;
  experts.open = true;
});
addEventListener("afterprint", () => (experts.open = wasOpen));

if (data) {
  const map = new MovableMap(document.getElementById("map"));
  answerTaps(document.querySelector(".here"), map);
  for (const element of document.querySelectorAll(".search")) new Search(element, map);
  for (const select of document.querySelectorAll("select.rule")) pickExtents(select, map);

  // A close-up or a map for print has a size of its own, and then scales as a whole.
  for (const figure of document.querySelectorAll("[data-size]")) {
    new MapView(figure.querySelector("svg"), figure.dataset.size.split(" ").map(Number)).draw();
  }
}
