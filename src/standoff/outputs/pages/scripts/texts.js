// What the page was given, and its words and numbers in the reader's language.

export const data = JSON.parse(document.getElementById("data")?.textContent ?? "null");

export function say(key, blanks = {}) {
  return data.texts[key].replace(/\{(\w+)\}/g, (_, name) => blanks[name]);
}

function number(value, decimals) {
  const [whole, part] = String(Number(value.toFixed(decimals))).split(".");
  const { group_from: groupFrom, thousands, decimal } = data.texts;
  const grouped = value >= groupFrom ? whole.replace(/\B(?=(\d{3})+$)/g, () => thousands) : whole;
  return part ? grouped + decimal + part : grouped;
}

/** Spell a distance: "840 m" or "2.84 km" on the ground, and a bare number elsewhere. */
export function far(length) {
  if (!data.isOnGround) return number(Number(length.toPrecision(3)), 12);
  if (length < 999.5) return `${number(length, length < 10 ? 1 : 0)}\u00a0m`;
  return `${number(length / 1000, 2)}\u00a0km`;
}
