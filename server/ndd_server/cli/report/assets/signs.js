// What tells the vehicles apart: a colour, and always a tag or a shape beside it.

// Okabe and Ito's colour-blind-safe set comes first. Each pair is a fill and the ink that shows on it.
const COLOURS = [
  ["#0072b2", "#fff"], ["#e07b00", "#000"], ["#009e73", "#000"], ["#cc79a7", "#000"], ["#56c4f0", "#000"],
  ["#4b1f96", "#fff"], ["#7a4a12", "#fff"], ["#d6c400", "#000"], ["#d81e2c", "#fff"], ["#24323f", "#fff"],
  ["#5fd443", "#000"], ["#e22be0", "#000"], ["#8a0c48", "#fff"], ["#33610a", "#fff"], ["#8f86ff", "#000"],
];

// Each is an SVG path round the origin. There are seven, so a colour and a shape recur together only after 105.
const SHAPES = [
  "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0z", "M0 -5L5 4H-5z", "M-3.6 -3.6h7.2v7.2h-7.2z", "M0 -5.2L5.2 0L0 5.2L-5.2 0z",
  "M0 5L5 -4H-5z", "M-1.8 -5h3.6v3.2h3.2v3.6h-3.2v3.2h-3.6v-3.2h-3.2v-3.6h3.2z",
  "M0 -6L1.8 -2.2L5.7 -1.9L2.9 1L3.5 4.9L0 3L-3.5 4.9L-2.9 1L-5.7 -1.9L-1.8 -2.2z",
];

/** A vehicle keeps its colour from month to month, unless there are too few for the unused to have one. */
const rank = (vehicle) => (model.vehicles.length > COLOURS.length ? model.ranks[vehicle] : vehicle);
const colour = (vehicle) => COLOURS[rank(vehicle) % COLOURS.length][0];
const paint = (vehicle) => ({ "--fill": colour(vehicle), "--on-fill": COLOURS[rank(vehicle) % COLOURS.length][1] });
const shapeOf = (vehicle) => SHAPES[rank(vehicle) % SHAPES.length];

/** Tags are the numbers in the names if those differ, or else the initials, or else a count. */
function vehicleTags(names) {
  const initials = (name) => name.split(/\s+/).filter(Boolean).slice(0, 2).map((word) => [...word][0]).join("").toUpperCase();
  const digits = (name) => name.match(/(?<!\d)\d{1,2}(?=\D*$)/)?.[0];
  const tags = [digits, initials, (name) => digits(name) ?? initials(name)].map((tagOf) => names.map(tagOf))
    .find((own) => own.every(Boolean) && new Set(own).size === names.length);
  return tags ?? names.map((_, index) => String(index + 1));
}

/** The tag is drawn by the style sheet, so it is not copied or read out before the name. */
const tag = (vehicle) => element("i", { class: "dot", "aria-hidden": true, "data-tag": model.tags[vehicle], style: paint(vehicle) });

const swatch = (vehicle) => shape("svg", { class: "swatch", viewBox: "-7 -7 14 14", "aria-hidden": true },
  shape("path", { d: shapeOf(vehicle), fill: colour(vehicle) }));
