// Finds room on a map for numbers and names, so that none covers another.

const LETTER_WIDTH = 6.6;
const LONGEST_LABEL = 28;

class Room {
  #taken = [];

  constructor(width, height) {
    Object.assign(this, { width, height });
    this.take([width - 62, height - 22], 124, 44); // The zoom buttons are here.
  }

  /** Boxes are given by their centres. */
  take([x, y], width, height) {
    this.#taken.push({ x, y, width, height });
  }

  /** Takes the first of these centres at which the box is on the map and clear of all others. */
  claim(centres, width, height) {
    for (const [x, y] of centres) {
      const isInside = x > width / 2 && x < this.width - width / 2 && y > height / 2 && y < this.height - height / 2;
      if (isInside && !this.#taken.some((box) =>
        2 * Math.abs(box.x - x) < box.width + width && 2 * Math.abs(box.y - y) < box.height + height)) {
        this.take([x, y], width, height);
        return [x, y];
      }
    }
    return null;
  }

  /** Puts a name beside a mark of this radius. One that must be shown may cover something. */
  label([x, y], name, radius, mustShow = false) {
    const letters = [...name];
    const words = letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : name;
    const width = words.length * LETTER_WIDTH;
    const [across, down] = [radius + 3 + width / 2, radius + 8];
    const inside = Math.min(Math.max(x, width / 2 + 1), this.width - width / 2 - 1);
    const at = this.claim([[x + across, y], [x - across, y], [inside, y + down], [inside, y - down]], width, 13) ??
      (mustShow && [inside, y - down - 3]);
    if (!at) return null;
    const side = at[1] === y ? Math.sign(at[0] - x) : 0;
    return shape("text", { x: at[0] - (side * width) / 2, y: at[1] + 4, "text-anchor": ["end", "middle", "start"][side + 1] }, words);
  }
}

/** Yields a point, and then rings of others ever farther from it. */
function* around([x, y], farthest = 400) {
  yield [x, y];
  for (let radius = 20; radius <= farthest; radius += 10) {
    const steps = Math.round(radius / 2);
    for (let step = 0; step < steps; step++) {
      const angle = (2 * Math.PI * step) / steps;
      yield [Math.round(x + radius * Math.sin(angle)), Math.round(y - radius * Math.cos(angle))];
    }
  }
}
