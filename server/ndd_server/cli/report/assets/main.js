// What is chosen, and what to draw when it changes.

const FEW_ROUTES = 30; // more than this at once is a tangle, so the page opens on one day

const model = await loadModel();
const recalled = new URLSearchParams(location.hash.slice(1));
// A day or a vehicle of null means all. The job is the one that is marked.
const state = { point: model.selected, plan: null, previous: null, day: null, vehicle: null, job: null };

const chosenRoutes = () =>
  state.plan.routes.filter((route) =>
    route.day === (state.day ?? route.day) && route.vehicle === (state.vehicle ?? route.vehicle));

async function choosePlan(index) {
  state.point = index;
  const plan = await loadPlan(index);
  if (state.point !== index) return; // a later choice has overtaken this one
  if (!state.plan && !recalled.has("plan") && plan.routes.length > FEW_ROUTES) {
    const loads = plan.days.map((routes) => total(routes, "workload"));
    state.day = loads.indexOf(Math.max(...loads));
  }
  if (state.plan?.index !== index) state.previous = state.plan;
  state.plan = plan;
  byId("plan").value = index;
  drawFigures();
  drawFrontier();
  drawVehicleKey();
  drawLists();
  chooseRoutes(state.day, state.vehicle, state.job);
  document.body.dataset.plan = index + 1;
}

function drawLists() {
  drawDifferences();
  drawChanges();
  drawProblems();
  drawNominatedDays();
}

/** The view is kept in the address, so that a reload or a bookmark comes back to it. */
function rememberView() {
  const view = { plan: state.point + 1, day: state.day, vehicle: state.vehicle, customer: state.job?.index, find: byId("search").value };
  const kept = Object.entries(view).filter(([, value]) => (value ?? "") !== "");
  history.replaceState(null, "", `#${new URLSearchParams(kept)}`);
}

function recallView() {
  const below = (key, end) => (/^\d+$/.test(recalled.get(key)) && Number(recalled.get(key)) < end ? Number(recalled.get(key)) : null);
  state.point = (below("plan", model.points.length + 1) || model.selected + 1) - 1;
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
  fitMap();
}

function fillControls() {
  const options = (names) => names.map((name, value) => element("option", { value }, name));
  const all = () => element("option", { value: "" }, "All");
  redraw(byId("plan"), options(model.points.map((_, index) => pointName(index))));
  redraw(byId("day"), all(), options(Array.from({ length: model.days }, (_, day) => model.dayNames?.[day] ?? day)));
  redraw(byId("vehicle"), all(), options(model.vehicles));
}

function wireControls() {
  const chosen = (id) => (byId(id).value === "" ? null : Number(byId(id).value));
  byId("plan").onchange = () => choosePlan(chosen("plan"));
  byId("day").onchange = byId("vehicle").onchange = () => chooseRoutes(chosen("day"), chosen("vehicle"));
  byId("show-all").onclick = () => chooseRoutes(null, null);
  byId("search").oninput = () => {
    drawNominatedDays();
    rememberView();
  };
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width === innerWidth) return; // a phone's toolbar sliding away must not reset the map
    width = innerWidth;
    drawFrontier();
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
wireMap();
wireExport();
