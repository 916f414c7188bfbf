// Questions about the shapes on the map. Points are [x, y] in the map's units.

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const context = document.createElement("canvas").getContext("2d");
const parsed = new Map();

/** Return a shape as a path for a canvas, and as the points of each of its lines. */
export function shapeOf(id) {
  const text = document.getElementById(id)?.getAttribute("d") ?? "";
  if (parsed.get(id)?.text !== text) {
    const lines = text.split("M").slice(1).map(pointsOf);
    parsed.set(id, { text, path: new Path2D(text), lines });
  }
  return parsed.get(id);
}

// A line is its first point and then steps from one point to the next.
function pointsOf(line) {
  const numbers = line.match(/-?\d+/g).map(Number);
  const points = [];
  let [x, y] = [0, 0];
  for (let index = 0; index < numbers.length; index += 2) {
    x += numbers[index];
    y += numbers[index + 1];
    points.push([x, y]);
  }
  return line.endsWith("z") ? [...points, points[0]] : points;
}

export function isIn(id, [x, y]) {
  return context.isPointInPath(shapeOf(id).path, x, y, "evenodd");
}

/** Return the point of some lines that is nearest to a spot, its distance, and how far along its segment it lies. */
export function nearestOn(lines, [x, y]) {
  let best = { distance: Infinity };
  for (const line of lines) {
    for (let index = 1; index < line.length; index++) {
      const [ax, ay] = line[index - 1];
      const [dx, dy] = [line[index][0] - ax, line[index][1] - ay];
      const share = clamp(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1), 0, 1);
      const point = [ax + share * dx, ay + share * dy];
      const distance = Math.hypot(x - point[0], y - point[1]);
      if (distance < best.distance) best = { distance, point, index, share };
    }
  }
  return best;
}

/** Tell whether a spot is on a facility's land, and find the nearest point of the land's edge. */
export function landNear(facility, spot) {
  // The first line is the frame around the ground that is ruled out.
  const edges = [...shapeOf(`land-${facility}`).lines.slice(1), ...shapeOf(`flat-${facility}`).lines];
  return { isOn: !isIn(`land-${facility}`, spot), ...nearestOn(edges, spot) };
}
