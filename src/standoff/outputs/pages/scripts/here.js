// What a tapped home is told. All of it happens in this page, which cannot reach the network.

import { svg } from "./elements.js";
import { ruleAt } from "./extents.js";
import { isIn, landNear, nearestOn } from "./land.js";
import { FINGER } from "./movable.js";
import { data, far, say } from "./texts.js";

const HOUSE = 25; // how far a home may be from the register's point, in metres

const rounded = (length) => (data.isOnGround && length > 100 ? Math.round(length / 10) * 10 : length);

/** Return how far along the line the point of it is that is nearest to a spot. */
function along(spot) {
  const { corners } = data.line;
  const { index, share } = nearestOn([corners], spot);
  return corners[index - 1][2] + share * (corners[index][2] - corners[index - 1][2]);
}

function between(one, other) {
  if (!data.line) return Math.hypot(one[0] - other[0], one[1] - other[1]) / data.scale;
  const way = Math.abs(along(one) - along(other));
  return data.line.period ? Math.min(way, data.line.period - way) : way;
}

/** Compare a spot's distance with the circle in which nobody objected. */
function checkOf(away, clearance, margin) {
  if (clearance === null) return "nobody";
  if (Math.abs(away - clearance) <= margin) return "edge";
  return away < clearance ? "inside" : "outside";
}

/** Say whether a facility may go at a spot, and if not, why. */
async function verdictAt(facility, spot, land) {
  if (data.line) return "";
  if (isIn(`out-of-reach-${facility}`, spot)) return say("here_withdrawn");
  if (land.distance / data.scale < data.facilities[facility].precision) return say("here_edge");
  if (land.isOn) return say("here_allowed");
  if (!isIn("whole", spot)) return say("here_outside");
  const rule = await ruleAt(facility, spot);
  return rule ? say("here_forbidden", { rule }) : say("here_ruled_out");
}

/** Say how far the site is, or before there is one, how near the plot could come. */
function distanceInWords({ site, radius }, spot, land) {
  if (site) return say("here_away", { distance: far(rounded(between(spot, site))) });
  if (land.isOn || !land.point) return "";
  const nearest = land.distance / data.scale - radius;
  return nearest > 0 ? say("here_as_near", { distance: far(rounded(nearest)) }) : say("here_reaches");
}

export function answerTaps(panel, map) {
  const list = panel.querySelector("ul");

  // A dashed line leads from the spot to each site, or to the nearest land.
  function drawLines() {
    const lines = (map.spot && !data.line ? map.shown : []).map((index) => {
      const { site, colour } = data.facilities[index];
      const land = landNear(index, map.spot);
      const end = site ?? (land.isOn ? null : land.point);
      const style = "--line:2;stroke-dasharray:calc(var(--pixel) * 5px)";
      return end && svg("path", { class: "line", d: `M${map.spot}L${end}`, stroke: colour, style });
    });
    map.element.querySelector(".own").replaceChildren(...lines.filter(Boolean));
  }

  async function answer() {
    const { spot } = map;
    const margin = (FINGER * map.pixel) / data.scale + (data.isOnGround ? HOUSE : 0);
    const rows = spot ? [...list.children] : [];
    const lands = rows.map((_, index) => landNear(index, spot));
    const verdicts = await Promise.all(lands.map((land, index) => verdictAt(index, spot, land)));
    if (spot !== map.spot) return;

    list.hidden = !spot;
    const caution = spot && data.checks && say("check_margin", { distance: far(Number(margin.toPrecision(2))) });
    panel.querySelector(".margin").textContent = caution ? `${caution} ${say("check_limit")}` : "";
    rows.forEach((row, index) => {
      const facility = data.facilities[index];
      const check = data.checks ? checkOf(between(spot, facility.site), facility.clearance, margin) : "";
      row.dataset.check = check;
      row.querySelector(".away").textContent = distanceInWords(facility, spot, lands[index]);
      row.querySelector(".check").textContent = check && say(`check_${check}`);
      row.querySelector(".why").textContent = verdicts[index];
    });
  }

  map.on("mark", answer);
  map.on("mark", drawLines);
  map.on("show", drawLines);
}
