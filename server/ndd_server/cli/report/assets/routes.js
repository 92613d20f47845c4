// What the map of routes shows.

const MOST_LABELS = 60;
const BADGE = 9; // It is the radius of a stop's number.

function routePlaces() {
  return state.day === null && state.vehicle === null && chosenRoutes().length > 1 ? [] : chosenRoutes().flatMap(calls);
}

function routeShapes({ pixel, spots, room }) {
  const routes = chosenRoutes();
  const visits = new Map(); // Each customer's place has the first route that calls there.
  const depots = new Set();
  for (const route of routes) {
    for (const stop of route.stops) {
      if (!isVisit(stop)) depots.add(stop.location);
      else if (!visits.has(stop.location)) visits.set(stop.location, { route, job: stop.task.job });
    }
  }
  const missed = new Set(model.jobs.filter(isLeftOut).map((job) => job.location));
  const isDepot = ({ location }) => depots.has(location);
  const visited = spots.filter(({ location }) => visits.has(location));
  const others = spots.filter((spot) => !isDepot(spot) && !visits.has(spot.location));
  const leftOut = others.filter(({ location }) => missed.has(location));
  const crowded = visited.length > 300;
  byId("map").classList.toggle("crowded", crowded);
  const choose = ({ location }) => () => showVisit(visits.get(location).route, visits.get(location).job);
  const dot = (kind, spot, r, onclick) =>
    shape("circle", { class: kind, cx: spot.at[0], cy: spot.at[1], r, ...(onclick && { onclick }) }, shape("title", {}, spot.location.name));
  for (const { at } of spots.filter(isDepot)) room.take(at, 12, 12);
  const isLone = routes.length === 1;
  const stops = isLone ? withRoomForNumbers(visited, room) : visited;
  const numbers = isLone && turns(routes[0]);
  const marked = [...stops, ...others].filter((spot) => spot.location === state.job?.location);
  const worthNaming = [...spots.filter(isDepot), ...stops, ...leftOut];
  const named = new Set([...marked, ...(worthNaming.length > MOST_LABELS ? spots.filter(isDepot) : worthNaming)]);
  if (!isLone && named.size === worthNaming.length) for (const { at } of stops) room.take(at, 8, 8);
  return [
    others.filter(({ location }) => !missed.has(location)).map((spot) => dot("idle", spot, spots.length > 300 ? 1.4 : 2.5)),
    routes.map((route) => routeLine(route, pixel, routes.length > 40)),
    leftOut.map(leftOutMark),
    spots.filter(isDepot).map(depotMark),
    stops.filter((spot) => spot.from).map(leader),
    marked.map((spot) => dot("marked", spot, BADGE + 4)),
    stops.map((spot) => (isLone ? badge(spot, numbers.get(spot.location), choose(spot)) : dot("visited", spot, crowded ? 1.8 : 4, choose(spot)))),
    !isLone && routeTags(routes, pixel, room),
    [...named].map((spot) => room.label(spot.at, spot.location.name, isLone ? BADGE : 6, !isLone && marked.includes(spot))),
  ];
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

/** A number stands on its stop if it can. The rest stand aside, even for stops at one address. */
function withRoomForNumbers(spots, room) {
  const size = 2 * BADGE + 1;
  const onTheirStops = new Set(spots.filter(({ at }) => room.claim([at], size, size)));
  for (const { at } of spots) room.take(at, 4, 4);
  return spots.map((spot) => (onTheirStops.has(spot) ? spot
    : { ...spot, from: spot.at, at: room.claim(around(spot.at), size, size) ?? spot.at }));
}

const leader = ({ from, at }) => shape("path", { class: "leader", d: `M${at}L${from}m-1.5 0a1.5 1.5 0 1 0 3 0a1.5 1.5 0 1 0 -3 0` });

function badge({ location, at: [x, y] }, turn, onclick) {
  return shape("g", { class: "stop", onclick }, shape("title", {}, `${turn}. ${location.name}`),
    shape("circle", { cx: x, cy: y, r: BADGE }), shape("text", { x, y: y + 3.6 }, String(turn)));
}

/** Each of a day's routes has its vehicle's tag near its farthest stop. */
function routeTags(routes, pixel, room) {
  if (routes.length > FEW_ROUTES || new Set(routes.map((route) => route.vehicle)).size < 2) return [];
  return routes.map(({ vehicle, stops }) => {
    const points = stops.map((stop) => stop.location).filter(placed).map(({ x, y }) => pixel(x, y));
    const [farthest] = sorted(points, ([x, y]) => Math.hypot(x - points[0][0], y - points[0][1]), true);
    const at = farthest && room.claim([...around(farthest, 30)].slice(1), 20, 15);
    return at && shape("g", { class: "tag", style: paint(vehicle) },
      shape("rect", { x: at[0] - 10, y: at[1] - 7, width: 20, height: 14, rx: 4 }),
      shape("text", { x: at[0], y: at[1] + 3.6 }, model.tags[vehicle]));
  });
}
