// The map. It has no background tiles, since the page must work with no network.

const KM_PER_DEGREE = 111.2;
const MOST_LABELS = 60;
const view = { x: 0, y: 0, scale: 1, stretch: 1 }; // the centre, and pixels for a unit of y

const placed = (location) => location.x !== undefined;

function fitMap() {
  const svg = byId("map");
  const called = chosenRoutes().flatMap(calls).filter(placed);
  const everything = !called.length || (state.day === null && state.vehicle === null);
  const places = everything ? model.locations.filter(placed) : called;
  if (!places.length) return drawMap();
  const [west, east] = extent(places.map((place) => place.x));
  const [south, north] = extent(places.map((place) => place.y));
  [view.x, view.y] = [(west + east) / 2, (south + north) / 2];
  view.stretch = model.plane ? 1 : Math.max(0.05, Math.cos((view.y * Math.PI) / 180));
  const scale = Math.min(
    Math.max(50, svg.clientWidth - 90) / ((east - west) * view.stretch),
    (svg.clientHeight - 100) / (north - south));
  view.scale = Number.isFinite(scale) ? scale : 5000;
  drawMap();
}

function drawMap() {
  const svg = byId("map");
  const [width, height] = [svg.clientWidth, svg.clientHeight];
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`); // so that paper scales it
  if (!model.locations.some(placed)) {
    const words = "The model's locations have no geocodes.";
    return redraw(svg, shape("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, words));
  }
  const pixel = (x, y) => [
    Math.round(width / 2 + (x - view.x) * view.stretch * view.scale),
    Math.round(height / 2 - (y - view.y) * view.scale)];
  const routes = chosenRoutes();
  const onScreen = model.locations.filter(placed)
    .map((location) => ({ location, at: pixel(location.x, location.y) }))
    .filter(({ at: [x, y] }) => x > 0 && x < width && y > 0 && y < height);
  redraw(svg,
    routes.map((route) => routeLine(route, pixel, routes.length > 40)),
    markers(onScreen, routes, width),
    !model.plane && scaleBar(height));
}

function routeLine(route, pixel, many) {
  const places = calls(route).filter(placed);
  const points = places.flatMap((place, i) =>
    model.shapes[`${places[i - 1]?.index},${place.index}`] ?? [[place.x, place.y]]);
  return shape("polyline", {
    class: many ? "route many" : "route", id: `route-${route.index}`, stroke: colour(route.vehicle),
    points: points.map(([x, y]) => pixel(x, y)).join(" "),
    onclick: () => chooseRoutes(route.day, route.vehicle),
  }, shape("title", {}, routeName(route)));
}

function markers(spots, routes, width) {
  const depots = new Set(routes.map((route) => route.stops[0].location));
  const visited = new Set(routes.flatMap(calls));
  const missed = new Set(model.jobs.filter(isLeftOut).map((job) => job.location));
  const kind = ({ location }) =>
    depots.has(location) ? "depot" : visited.has(location) ? "visited" : missed.has(location) ? "missed" : "idle";
  const of = (wanted) => spots.filter((spot) => kind(spot) === wanted);
  const crowded = spots.length > 300;
  const r = crowded ? 1.4 : 3.5;
  byId("map").classList.toggle("crowded", crowded);
  const title = (spot) =>
    shape("title", {}, spot.location.name + (missed.has(spot.location) ? " (left out)" : ""));
  const dot = (spot) => shape("circle", { class: kind(spot), cx: spot.at[0], cy: spot.at[1], r }, title(spot));
  const square = (spot) =>
    shape("rect", { class: "depot", x: spot.at[0] - 6, y: spot.at[1] - 6, width: 12, height: 12 }, title(spot));
  const marked = spots.filter((spot) => spot.location === state.job?.location);
  const ring = (spot) => shape("circle", { class: "marked", cx: spot.at[0], cy: spot.at[1], r: 9 }, title(spot));
  const worthNaming = [...of("depot"), ...of("missed"), ...of("visited")];
  return [
    [...of("idle"), ...of("visited"), ...of("missed")].map(dot),
    of("depot").map(square),
    marked.map(ring),
    labels([...new Set([...marked, ...(worthNaming.length > MOST_LABELS ? of("depot") : worthNaming)])], routes, width),
  ];
}

/** Names as many places as fit without overlap; on a lone route, with their turn. */
function labels(spots, routes, width) {
  const numbers = routes.length === 1 ? turns(routes[0]) : new Map();
  const taken = spots.map(({ at: [x, y] }) => ({ left: x - 4, size: 8, y })); // the markers
  return spots.map(({ location, at: [x, y] }) => {
    const turn = numbers.get(location);
    const name = location.name.length > 24 ? `${location.name.slice(0, 23)}…` : location.name;
    const words = turn > 0 ? `${turn}. ${name}` : name;
    const size = words.length * 6.6;
    const fits = (box) => box.left > 0 && box.left + size < width && !taken.some((other) =>
      Math.abs(other.y - box.y) < 13 && box.left < other.left + other.size && other.left < box.left + size);
    const box = [
      { anchor: "start", x: x + 8, left: x + 8, y },
      { anchor: "end", x: x - 8, left: x - 8 - size, y },
      { anchor: "middle", x, left: x - size / 2, y: y + 13 },
      { anchor: "middle", x, left: x - size / 2, y: y - 13 },
    ].find(fits) ?? (location === state.job?.location && { anchor: "middle", x, left: x - size / 2, y: y - 18 });
    if (!box) return null;
    taken.push({ ...box, size });
    return shape("text", { x: box.x, y: box.y + 4, "text-anchor": box.anchor }, words);
  });
}

function scaleBar(height) {
  const [unit, perDegree] = model.distanceUnit === "mi" ? ["mi", KM_PER_DEGREE / 1.609] : ["km", KM_PER_DEGREE];
  const length = roundStep((50 / view.scale) * perDegree);
  const pixels = (length / perDegree) * view.scale;
  return [
    shape("path", { class: "scale", d: `M12 ${height - 17}v5h${pixels}v-5` }),
    shape("text", { x: pixels + 18, y: height - 11 }, `${+length.toPrecision(1)} ${unit}`),
  ];
}

function wireMap() {
  const svg = byId("map");
  let frame = 0;
  const move = (right, down, factor = 1) => {
    view.x += right / (view.scale * view.stretch);
    view.y -= down / view.scale;
    view.scale = Math.min(1e8, Math.max(1e-8, view.scale * factor));
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(drawMap);
  };
  const zoomAt = (event, factor) => {
    const box = svg.getBoundingClientRect();
    const share = 1 - 1 / factor;
    move((event.clientX - box.x - box.width / 2) * share, (event.clientY - box.y - box.height / 2) * share, factor);
  };
  const keys = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60],
    "+": [0, 0, 1.6], "=": [0, 0, 1.6], "-": [0, 0, 1 / 1.6] };
  byId("zoom-in").onclick = () => move(...keys["+"]);
  byId("zoom-out").onclick = () => move(...keys["-"]);
  byId("zoom-fit").onclick = fitMap;
  svg.ondblclick = (event) => zoomAt(event, 2);
  svg.onkeydown = (event) => {
    if (event.key === "0") fitMap();
    if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    move(...keys[event.key]);
  };
  svg.onpointermove = (event) => {
    if (event.buttons !== 1) return;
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
