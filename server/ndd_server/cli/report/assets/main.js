// What is chosen, and what to draw when it changes.

const FEW_ROUTES = 30; // more than this at once is a tangle, so the page opens on one day

const model = await loadModel();
const recalled = new URLSearchParams(location.hash.slice(1));
const state = {
  point: model.selected, plan: null,
  against: 0, other: null, // This is the plan to compare with.
  day: null, vehicle: null, // These choose the routes, and null means all.
  job: null, // It is marked on the map and in the list of stops.
  person: null, // This vehicle's area and customers are shown alone.
  order: null,
};
const cheapest = Math.max(0, model.points.findIndex((point) => point.names.includes("cheapest")));
const routeMap = new PlanMap(byId("map"), routePlaces, routeShapes);
const areaMap = new PlanMap(byId("areas"), areaPlaces, areaShapes);

const chosenRoutes = () =>
  state.plan.routes.filter((route) =>
    route.day === (state.day ?? route.day) && route.vehicle === (state.vehicle ?? route.vehicle));

async function choosePlan(index) {
  state.point = index;
  const { against } = state;
  const plan = await loadPlan(index);
  const other = [plan, state.other].find((each) => each?.index === against) ?? await loadPlan(against);
  if (state.point !== index || state.against !== against) return; // a later choice has overtaken this one
  if (!state.plan && !recalled.has("plan") && plan.routes.length > FEW_ROUTES) {
    const loads = plan.days.map((routes) => total(routes, "workload"));
    state.day = loads.indexOf(Math.max(...loads));
  }
  Object.assign(state, { plan, other });
  byId("plan").value = index;
  byId("origin").textContent = plan.origin;
  drawToday();
  drawFigures();
  drawFrontier();
  drawVehicleKey();
  drawVehicles();
  areaMap.fit();
  drawLists();
  chooseRoutes(state.day, state.vehicle, state.job);
  document.body.dataset.plan = index + 1;
}

function drawLists() {
  drawDifferences();
  drawChanges();
  drawProblems();
  drawCustomers();
}

/** The view is kept in the address, so that a reload or a bookmark comes back to it. */
function rememberView() {
  const view = {
    plan: state.point + 1, against: state.against === cheapest ? null : state.against + 1,
    day: state.day, vehicle: state.vehicle, customer: state.job?.index,
    alone: state.person, sort: state.order, find: byId("search").value,
  };
  const kept = Object.entries(view).filter(([, value]) => (value ?? "") !== "");
  history.replaceState(null, "", `#${new URLSearchParams(kept)}`);
}

function recallView() {
  const below = (key, end) => (/^\d+$/.test(recalled.get(key)) && Number(recalled.get(key)) < end ? Number(recalled.get(key)) : null);
  state.point = (below("plan", model.points.length + 1) || model.selected + 1) - 1;
  state.against = (below("against", model.points.length + 1) || cheapest + 1) - 1;
  state.person = below("alone", model.vehicles.length);
  state.order = /^-?(name|vehicle|cost)$/.test(recalled.get("sort")) ? recalled.get("sort") : null;
  state.day = below("day", model.days);
  state.vehicle = below("vehicle", model.vehicles.length);
  state.job = model.jobs[below("customer", model.jobs.length)] ?? null;
  byId("search").value = recalled.get("find") ?? "";
}

function chooseRoutes(day, vehicle, job = null) {
  Object.assign(state, { day, vehicle, job });
  rememberView();
  byId("day").value = day ?? "";
  byId("vehicle").value = vehicle ?? "";
  drawWorkload();
  drawTimeline();
  drawStops();
  routeMap.fit();
}

/** Marks a stop of the route that is shown, and keeps the map where the reader has put it. */
function markStop(job) {
  state.job = job;
  rememberView();
  const { scrollTop } = byId("stops").querySelector(".scroll");
  drawStops();
  byId("stops").querySelector(".scroll").scrollTop = scrollTop;
  routeMap.draw();
}

/** Shows a visit's route, and brings its row, with its time, on to the screen. */
function showVisit(route, job) {
  const shown = chosenRoutes();
  if (shown.length === 1 && shown[0] === route) markStop(job);
  else chooseRoutes(route.day, route.vehicle, job);
  byId("map").scrollIntoView({ block: "nearest" });
  const row = byId("stops").querySelector(".marked");
  row?.focus({ preventScroll: true });
  row?.scrollIntoView({ block: "nearest" });
}

function choosePerson(vehicle) {
  state.person = vehicle;
  drawVehicles();
  areaMap.fit();
  drawCustomers();
  chooseRoutes(vehicle === null ? state.day : null, vehicle);
}

function fillControls() {
  const options = (names) => names.map((name, value) => element("option", { value }, name));
  const all = () => element("option", { value: "" }, "All");
  for (const id of ["plan", "against"]) redraw(byId(id), options(model.points.map((_, index) => pointName(index))));
  redraw(byId("day"), all(), options(daysFrom(0, model.days).map(dayAndHoliday)));
  redraw(byId("vehicle"), all(), options(model.vehicles));
}

function wireControls() {
  const chosen = (id) => (byId(id).value === "" ? null : Number(byId(id).value));
  byId("plan").onchange = () => choosePlan(chosen("plan"));
  byId("against").onchange = () => {
    state.against = chosen("against");
    choosePlan(state.point);
  };
  byId("everyone").onclick = () => {
    byId("vehicles").querySelector("[aria-pressed=true]")?.focus(); // This button is about to go.
    choosePerson(null);
  };
  byId("day").onchange = byId("vehicle").onchange = () => chooseRoutes(chosen("day"), chosen("vehicle"));
  byId("show-all").onclick = () => chooseRoutes(null, null);
  byId("search").oninput = () => {
    drawCustomers();
    rememberView();
  };
  const header = document.querySelector("header");
  new ResizeObserver(() => document.documentElement.style.setProperty("--header", `${header.offsetHeight}px`)).observe(header);
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width === innerWidth) return; // a phone's toolbar sliding away must not reset the map
    width = innerWidth;
    drawFrontier();
    areaMap.fit();
    drawCustomers();
    chooseRoutes(state.day, state.vehicle, state.job);
  });
}

function describeModel() {
  const hasFrontier = model.points.some((point) => point.names.length);
  byId("facts").textContent = [
    count(model.jobs.length, "customer"),
    count(model.vehicles.length, "vehicle"),
    model.dayNames ? `${dayName(0)} to ${dayName(model.days - 1)}` : `${count(model.days, "day")}, counted from 0`,
    ...(hasFrontier ? [count(model.points.length, "plan")] : []),
  ].join(" · ");
  byId("frontier-card").hidden = byId("plan-choice").hidden = !hasFrontier;
  byId("frontier-title").textContent = `Cost against ${model.tradesChanges ? "changed customers" : "balance"}`;
  byId("holidays").textContent = model.holidays.length ? `Holidays: ${model.holidays.map(dayName).join(", ")}.` : "";
  byId("timeline-key").hidden = !model.hasTime;
  byId("warnings-card").hidden = !model.warnings.length;
  redraw(byId("warnings"), model.warnings.map((warning) => element("li", {}, warning)));
}

describeModel();
byId("notice").hidden = true;
document.querySelector("main").hidden = false;
recallView();
fillControls();
await choosePlan(state.point);
wireControls(); // only now is there a plan for them to act on
wireExport();
