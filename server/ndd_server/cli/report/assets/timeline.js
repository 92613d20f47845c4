// A lane for each chosen route.

const MOST_LANES = 100;

function drawTimeline() {
  const routes = chosenRoutes();
  const shown = routes.slice(0, MOST_LANES);
  const span = extent(shown.flatMap((route) => [route.stops[0].start, route.stops.at(-1).end]));
  const share = (seconds) => `${(100 * seconds) / (span[1] - span[0] || 1)}%`;
  const block = (route, activity) => element("i", {
    class: activity.kind,
    title: `${period(activity.start, activity.end, route.day)} ${activityName(activity)}`,
    "data-job": activity.stop && isVisit(activity.stop) ? activity.stop.task.job.index : undefined,
    style: { left: share(activity.start - span[0]), width: share(activity.end - activity.start) },
  });
  const overtime = ({ overtime: seconds, stops }) =>
    (seconds > 0 ? [{ kind: "overtime", name: "Overtime", start: stops.at(-1).end - seconds, end: stops.at(-1).end }] : []);
  const track = (route) => model.hasTime
    ? element("span", { class: "track" }, [...activities(route), ...overtime(route)]
      .filter((each) => each.end > each.start || each.stop?.late).map((each) => block(route, each)))
    : element("span", { class: "hint" }, routeSummary(route));
  const day = shown.every((route) => route.day === shown[0].day) ? shown[0]?.day : null;
  const axis = element("span", { class: "track" });
  const nothing = state.day !== null && isHoliday(state.day)
    ? `${dayName(state.day)} is a holiday.` : "No route runs for this choice of day and vehicle.";
  redraw(byId("timeline"),
    model.hasTime && shown.length > 0 && element("div", { class: "lane axis" }, element("span", {}), axis),
    shown.map((route) => lane(route, track(route))),
    !routes.length && hint(nothing),
    routes.length > shown.length
      ? hint(`${number(routes.length - shown.length)} more routes. Choose a day or a vehicle to see them.`)
      : routes.length > 1 && hint("Choose a route to list its stops."));
  if (axis.isConnected) {
    redraw(axis, hourTicks(span, axis.clientWidth).map((tick) =>
      element("span", { style: { left: share(tick - span[0]) } }, clock(tick, day))));
  }
  for (const kind of ["off", "overtime"]) byId("timeline-key").querySelector(`.${kind}`).hidden = !byId("timeline").querySelector(`.${kind}`);
  rove([...byId("timeline").querySelectorAll("button")]);
}

function hourTicks(span, width) {
  const room = Math.max(2, width / (span[1] >= 60 * MINUTES_A_DAY ? 72 : 52));
  const rough = (span[1] - span[0]) / room / 60;
  const minutes = [1, 5, 15, 30, 60, 120, 180, 360].find((step) => step >= rough);
  return multiples(60 * (minutes ?? 60 * roundStep(rough / 60)), span);
}

function lane(route, track) {
  const light = (on) => () => byId(`route-${route.index}`)?.classList.toggle("lit", on);
  const name = element("span", { title: `${routeName(route)}\n${routeSummary(route)}` }, tag(route.vehicle),
    element("span", {}, element("span", {}, `${dayName(route.day)} ·`), " ", element("span", {}, model.vehicles[route.vehicle])));
  // A finger cannot hover, so a tap on a visit finds its row.
  const onclick = ({ target }) =>
    (target.dataset.job ? showVisit(route, model.jobs[target.dataset.job]) : chooseRoutes(route.day, route.vehicle));
  return element("button", {
    class: "lane", "data-key": route.index, "aria-label": `${routeName(route)}: ${routeSummary(route)}`, onclick,
    onpointerenter: light(true), onpointerleave: light(false), onfocus: light(true), onblur: light(false),
  }, name, track);
}

function routeSummary(route) {
  return [
    model.hasTime && `${period(route.stops[0].start, route.stops.at(-1).end, route.day)} (${hours(length(route))})`,
    route.overtime > 0 && `overtime ${hours(route.overtime)}`,
    `workload ${workload(route.workload)}`,
    count(new Set(route.stops.slice(1, -1).map((stop) => stop.task.job)).size, "customer"),
    model.distanceUnit && `${amount(route.distance)} ${model.distanceUnit}`,
    `cost ${money(route.cost)}`,
  ].filter(Boolean).join(" · ");
}

function activityName({ kind, stop, name, start, end }) {
  if (!stop) return `${name ?? { drive: "Drive", wait: "Wait" }[kind]}, ${duration(end - start)}`;
  const what = stop.task ? taskName(stop) : "Shift";
  return what ? `${what} at ${stop.location.name}` : stop.location.name;
}

/** Is empty if the place's name says it all. A sheet's tasks have ids that the planner never typed. */
function taskName({ task, location }) {
  if (model.fromSheets) return task.activity === "Visit" ? "" : task.activity;
  return [location.name, location.id].includes(task.id) ? "" : task.id;
}
