// The table of vehicles, and the map of who looks after whom over the whole period.

const WEEKS_BESIDE_MAP = 5;
const WEEKS_A_TABLE = 13; // So many fit across a page of paper.

function drawVehicles() {
  const { vehicles, weeks, fleet } = state.plan;
  const beside = (all) => (weeks.length > WEEKS_BESIDE_MAP ? [] : all);
  const hasOvertime = vehicles.some((each) => each.overtime > 0);
  const row = (own, vehicle) => {
    const name = model.vehicles[vehicle];
    if (!own.visits) return null;
    const isAlone = vehicle === state.person;
    return element("tr", { class: isAlone ? "marked" : undefined },
      element("td", {}, element("button", {
        class: "plain", "data-key": vehicle, "aria-pressed": isAlone, onclick: () => choosePerson(isAlone ? null : vehicle),
      }, swatch(vehicle), name)),
      [number(own.customers), number(own.visits), model.distanceUnit && number(own.distance),
        ...beside(own.weeks).map(hours), hasOvertime && hours(own.overtime), number(own.cost)].filter(Boolean).map((text) => figureCell(text)));
  };
  const headings = ["Customers", "Visits", model.distanceUnit, ...beside(weeks), hasOvertime && "Overtime", "Cost"];
  redraw(byId("vehicles"),
    table(["Vehicle", ...headings.filter(Boolean).map((text) => figureCell(text, "th"))], vehicles.map(row)));
  byId("fleet").textContent = fleet;
  rove([...byId("vehicles").querySelectorAll("button")]);
  byId("everyone").hidden = state.person === null;
  redraw(byId("hours"), weeks.length > WEEKS_BESIDE_MAP && multiples(WEEKS_A_TABLE, [0, weeks.length - 1]).map(hoursTable));
}

function hoursTable(first) {
  const { vehicles, weeks } = state.plan;
  const part = (all) => all.slice(first, first + WEEKS_A_TABLE);
  const row = (own, vehicle) => own.visits > 0 && (state.person ?? vehicle) === vehicle &&
    element("tr", {}, element("td", {}, model.vehicles[vehicle]), part(own.weeks).map((seconds) => figureCell(hours(seconds))));
  return table(["Hours at work", ...part(weeks).map((week) => figureCell(week, "th"))], vehicles.map(row));
}

const customersOf = (vehicle) => model.jobs.filter((job) => vehiclesOf(job).includes(vehicle));
const homeOf = (vehicle) => state.plan.routes.find((route) => route.vehicle === vehicle)?.stops[0].location;

function areaPlaces() {
  if (state.person === null) return [];
  return [...customersOf(state.person).map((job) => job.location), homeOf(state.person)].filter(Boolean);
}

function areaShapes({ pixel, spots, room }) {
  const { person, plan } = state;
  const shown = person === null ? [...model.vehicles.keys()] : [person];
  const where = new Map(spots.map((spot) => [spot.location, spot]));
  const jobs = (person === null ? model.jobs : customersOf(person)).filter((job) => where.has(job.location));
  const scale = jobs.length > 1500 ? 0.45 : jobs.length > 500 ? 0.65 : 0.9;
  const customers = shown.map(() => []);
  const customer = (job) => {
    const vehicles = vehiclesOf(job);
    const vehicle = person ?? vehicles[0];
    const { at } = where.get(job.location);
    if (!vehicles.length) return job.isDue && leftOutMark(where.get(job.location));
    customers[shown.indexOf(vehicle)].push(at);
    const route = [...plan.visits.get(job).values()].find((each) => each.vehicle === vehicle);
    return shape("path", {
      class: vehicles.length > 1 ? "customer shared" : "customer", d: shapeOf(vehicle), style: paint(vehicle),
      transform: `translate(${at}) scale(${scale})`,
      onclick: () => (person === null ? choosePerson(vehicle) : showVisit(route, job)),
    }, shape("title", {}, `${job.label}: ${vehicleNames(job)}`));
  };
  const outline = (vehicle) => plan.areas[vehicle] && shape("path", {
    class: "area", style: paint(vehicle), onclick: () => choosePerson(vehicle),
    d: plan.areas[vehicle].rings.map((ring) => `M${ring.map(([x, y]) => pixel(x, y)).join("L")}z`).join(""),
  }, shape("title", {}, model.vehicles[vehicle]));
  const marks = jobs.map(customer);
  const homes = [...new Set(shown.map(homeOf))].filter((home) => where.has(home)).map((home) => where.get(home));
  for (const { at } of homes) room.take(at, 12, 12);
  const names = person === null
    ? shown.map((vehicle, at) => customers[at].length > 0 && areaName(vehicle, customers[at], pixel, room))
    : customerNames(jobs.map((job) => where.get(job.location)), homes, room);
  return [shown.map(outline), marks, homes.map((spot) => homeMark(spot, shown)), names];
}

/** A home that is one person's alone has that person's colour round it. */
function homeMark(spot, vehicles) {
  const own = vehicles.filter((vehicle) => homeOf(vehicle) === spot.location);
  const mark = depotMark(spot);
  mark.firstChild.append(`: ${own.map((vehicle) => model.vehicles[vehicle]).join(", ")}`);
  return own.length > 1 ? mark : furnish(mark, { style: { stroke: colour(own[0]), "stroke-width": 4 } }, []);
}

/** The name stands where the area has most room, or else by a customer that is in view. */
function areaName(vehicle, points, pixel, room) {
  const area = state.plan.areas[vehicle];
  const [x, y] = area ? pixel(...area.middle) : points[0];
  const [nearest] = sorted(points, (point) => Math.hypot(point[0] - x, point[1] - y));
  const words = model.vehicles[vehicle].length > 18 ? model.tags[vehicle] : model.vehicles[vehicle];
  const width = words.length * 7.2 + 10;
  const at = room.claim([...around([x, y], 30), ...around(nearest, 90)].slice(points.length < 4 ? 1 : 0), width, 17);
  return at && shape("g", { class: "tag", style: paint(vehicle) },
    shape("rect", { x: at[0] - width / 2, y: at[1] - 8, width, height: 16, rx: 4 }),
    shape("text", { x: at[0], y: at[1] + 3.8 }, words));
}

function customerNames(spots, homes, room) {
  if (spots.length > 2 * MOST_LABELS) return [];
  for (const { at } of spots) room.take(at, 8, 8);
  return [...new Set([...homes, ...spots])].map(({ at, location }) => room.label(at, location.name, 6));
}
