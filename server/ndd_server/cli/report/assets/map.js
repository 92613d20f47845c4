// A map that pans and zooms. It has no background tiles, since the page must work with no network.

const KM_PER_DEGREE = 111.2;

const placed = (location) => location.x !== undefined;

class PlanMap {
  // The view is the centre, and the pixels for a unit of y.
  #view = { x: 0, y: 0, scale: 1, stretch: 1 };

  /** `places` returns the locations to fit, and `content` returns the shapes for a view. */
  constructor(svg, places, content) {
    Object.assign(this, { svg, places, content });
    this.#wire();
  }

  fit() {
    const own = this.places().filter(placed);
    const places = own.length ? own : model.locations.filter(placed);
    if (!places.length) return this.draw();
    const [west, east] = extent(places.map((place) => place.x));
    const [south, north] = extent(places.map((place) => place.y));
    const [x, y] = [(west + east) / 2, (south + north) / 2];
    const stretch = model.plane ? 1 : Math.max(0.05, Math.cos((y * Math.PI) / 180));
    const scale = Math.min(
      Math.max(50, this.svg.clientWidth - 90) / ((east - west) * stretch),
      (this.svg.clientHeight - 84) / (north - south));
    this.#view = { x, y, stretch, scale: Number.isFinite(scale) ? scale : 5000 };
    this.draw();
  }

  draw() {
    const { svg } = this;
    const view = this.#view;
    const [width, height] = [svg.clientWidth, svg.clientHeight];
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`); // so that paper scales it
    if (!model.locations.some(placed)) {
      const words = "The model's locations have no geocodes.";
      return redraw(svg, shape("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, words));
    }
    const pixel = (x, y) => [
      Math.round(width / 2 + (x - view.x) * view.stretch * view.scale),
      Math.round(height / 2 - (y - view.y) * view.scale)];
    const spots = model.locations.filter(placed)
      .map((location) => ({ location, at: pixel(location.x, location.y) }))
      .filter(({ at: [x, y] }) => x > 0 && x < width && y > 0 && y < height);
    redraw(svg, ...this.content({ pixel, spots, room: new Room(width, height) }), !model.plane && this.#scaleBar(height));
  }

  #scaleBar(height) {
    const [unit, perDegree] = model.distanceUnit === "mi" ? ["mi", KM_PER_DEGREE / 1.609] : ["km", KM_PER_DEGREE];
    const length = roundStep((50 / this.#view.scale) * perDegree);
    const pixels = (length / perDegree) * this.#view.scale;
    return [
      shape("path", { class: "scale", d: `M12 ${height - 17}v5h${pixels}v-5` }),
      shape("text", { x: pixels + 18, y: height - 11 }, `${+length.toPrecision(1)} ${unit}`),
    ];
  }

  #wire() {
    const { svg } = this;
    let frame = 0;
    const move = (right, down, factor = 1) => {
      const view = this.#view;
      view.x += right / (view.scale * view.stretch);
      view.y -= down / view.scale;
      view.scale = Math.min(1e8, Math.max(1e-8, view.scale * factor));
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(() => this.draw());
    };
    const zoomAt = (event, factor) => {
      const box = svg.getBoundingClientRect();
      const share = 1 - 1 / factor;
      move((event.clientX - box.x - box.width / 2) * share, (event.clientY - box.y - box.height / 2) * share, factor);
    };
    const keys = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60],
      "+": [0, 0, 1.6], "=": [0, 0, 1.6], "-": [0, 0, 1 / 1.6] };
    const button = (text, label, onclick) => element("button", { tabindex: -1, "aria-label": label, onclick }, text);
    svg.after(element("div", { class: "zoom" },
      button("+", "Zoom in", () => move(...keys["+"])),
      button("−", "Zoom out", () => move(...keys["-"])),
      button("Fit", undefined, () => this.fit())));
    svg.ondblclick = (event) => zoomAt(event, 2);
    svg.onkeydown = (event) => {
      if (event.ctrlKey || event.metaKey) return;
      if (event.key === "0") this.fit();
      if (!keys[event.key]) return;
      event.preventDefault();
      move(...keys[event.key]);
    };
    let pressed = null;
    svg.onpointerdown = (event) => { pressed = event; };
    svg.onpointermove = (event) => {
      if (event.buttons !== 1 || !pressed) return;
      // A hand that shakes a little is still clicking.
      const away = Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY);
      if (away < 5 && !svg.hasPointerCapture(event.pointerId)) return;
      svg.setPointerCapture(event.pointerId);
      move(-event.movementX, -event.movementY);
    };
    svg.addEventListener("wheel", (event) => {
      // Until the map is clicked, the wheel goes on scrolling the page.
      if (!event.ctrlKey && document.activeElement !== svg) return;
      event.preventDefault();
      zoomAt(event, event.deltaY < 0 ? 1.25 : 0.8);
    }, { passive: false });
  }
}

const depotMark = ({ location, at: [x, y] }) =>
  shape("rect", { class: "depot", x: x - 6, y: y - 6, width: 12, height: 12 }, shape("title", {}, location.name));

const leftOutMark = ({ location, at: [x, y] }) =>
  shape("path", { class: "missed", d: `M${x - 4} ${y - 4}l8 8m0 -8l-8 8` }, shape("title", {}, `${location.name} (left out)`));
