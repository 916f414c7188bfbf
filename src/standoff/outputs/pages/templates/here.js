// "Where do you live?" All of it happens in this page, which cannot reach the network.
const HOUSE = 25;  // how far a home may be from the register's point, in metres
const panel = document.querySelector(".here");

const pictures = data.lands.map(async (land) => {
  if (!land || !window.DecompressionStream) return null;
  const packed = new Blob([Uint8Array.from(atob(land.codes), (letter) => letter.charCodeAt(0))]);
  return new Uint8Array(await new Response(packed.stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer());
});

// How far along the line the point of it is that is nearest to a spot.
function along([east, south]) {
  let best = [Infinity, 0];
  data.line.corners.slice(1).forEach(([bx, by, end], index) => {
    const [ax, ay, start] = data.line.corners[index], dx = bx - ax, dy = by - ay;
    const share = clamp(((east - ax) * dx + (south - ay) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    const off = Math.hypot(east - ax - share * dx, south - ay - share * dy);
    if (off < best[0]) best = [off, start + share * (end - start)];
  });
  return best[1];
}

function between(one, other) {
  if (!data.line) return Math.hypot(one[0] - other[0], one[1] - other[1]) / perMetre;
  const way = Math.abs(along(one) - along(other));
  return data.line.period ? Math.min(way, data.line.period - way) : way;
}

function ruleAt(land, codes, [east, south]) {
  const [rows, columns] = land.shape, place = new DOMPoint(east, south).matrixTransform(new DOMMatrix(land.matrix).inverse());
  const code = (across, up) => {
    const column = Math.floor(place.x) + across, row = Math.floor(place.y) + up;
    return column < 0 || row < 0 || column >= columns || row >= rows ? 255 : codes[row * columns + column];
  };
  const around = [-1, 0, 1].flatMap((across) => [-1, 0, 1].map((up) => code(across, up) === 0));
  if (around.includes(true)) return say(around.includes(false) ? "here_edge" : "here_allowed");
  return land.reasons[code(0, 0)] ? say("here_forbidden", { rule: land.reasons[code(0, 0)] }) : say("here_outside");
}

async function marked(place) {
  for (const part of panel.querySelectorAll("ul, .margin, .limit")) part.hidden = !place;
  if (!place) return;
  const margin = FINGER * pixel / perMetre + (onGround ? HOUSE : 0), found = await Promise.all(pictures);
  if (spot !== place) return;
  panel.querySelector(".margin").textContent = data.checks ? say("check_margin", { distance: far(Number(margin.toPrecision(2))) }) : "";
  panel.querySelectorAll("li").forEach((row, index) => {
    const site = data.sites[index], away = site && between(place, site.at);
    let check = "";
    if (data.checks) {
      const over = away - site.clearance;
      check = site.clearance === null ? "nobody" : Math.abs(over) <= margin ? "edge" : over < 0 ? "inside" : "outside";
    }
    row.dataset.check = check;
    row.querySelector(".away").textContent = site ? say("here_away", { distance: far(onGround && away > 100 ? Math.round(away / 10) * 10 : away) }) : "";
    row.querySelector(".check").textContent = check && say(`check_${check}`);
    const within = map.querySelector("#whole").isPointInFill(new DOMPoint(...place));
    const plain = data.line || map.querySelector(`#zone-${index + 1}`) ? "" : say(within ? "here_allowed" : "here_outside");
    row.querySelector(".rule").textContent = found[index] ? ruleAt(data.lands[index], found[index], place) : data.lands[index] ? "" : plain;
  });
}
