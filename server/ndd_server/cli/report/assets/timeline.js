// A lane for each chosen route, and the stops of a lone one.

const MOST_LANES = 100;

function drawTimeline() {
  const routes = chosenRoutes();
  const shown = routes.slice(0, MOST_LANES);
  const span = extent(shown.flatMap((route) => [route.stops[0].start, route.stops.at(-1).end]));
  const share = (seconds) => `${(100 * seconds) / (span[1] - span[0] || 1)}%`;
  const block = (activity) => element("i", {
    class: activity.kind,
    title: `${clock(activity.start)}–${clock(activity.end)} ${activityName(activity)}`,
    style: { left: share(activity.start - span[0]), width: share(activity.end - activity.start) },
  });
  const track = (route) => model.hasTime
    ? element("span", { class: "track" }, activities(route).filter((a) => a.end > a.start || a.stop?.late).map(block))
    : element("span", { class: "hint" }, routeSummary(route));
  const hint = (words) => element("p", { class: "hint" }, words);
  redraw(byId("timeline"),
    model.hasTime && shown.length > 0 && element("div", { class: "lane axis" }, element("span", {}),
      element("span", { class: "track" }, hourTicks(span).map((tick) =>
        element("span", { style: { left: share(tick - span[0]) } }, clock(tick))))),
    shown.map((route) => lane(route, track(route))),
    !routes.length && hint("No route runs for this choice of day and vehicle."),
    routes.length > shown.length
      ? hint(`${number(routes.length - shown.length)} more routes. Choose a day or a vehicle to see them.`)
      : routes.length > 1 && hint("Choose a route to list its stops."));
  redraw(byId("stops"), routes.length === 1 && stopList(routes[0]));
  rove([...byId("timeline").querySelectorAll("button")]);
  const marked = byId("stops").querySelector(".marked");
  if (marked) marked.closest(".scroll").scrollTop = marked.offsetTop - 60;
}

function hourTicks(span) {
  const room = Math.max(2, (byId("timeline").clientWidth - 196) / 52);
  const rough = (span[1] - span[0]) / room / 60;
  const minutes = [1, 5, 15, 30, 60, 120, 180, 360].find((step) => step >= rough);
  return multiples(60 * (minutes ?? 60 * roundStep(rough / 60)), span);
}

function lane(route, track) {
  const light = (on) => () => byId(`route-${route.index}`)?.classList.toggle("lit", on);
  const name = element("span", { title: `${routeName(route)}\n${routeSummary(route)}` },
    element("i", { class: "dot", style: { "--fill": colour(route.vehicle) } }), routeName(route));
  return element("button", {
    class: "lane", "data-key": route.index, "aria-label": `${routeName(route)}: ${routeSummary(route)}`,
    onclick: () => chooseRoutes(route.day, route.vehicle),
    onpointerenter: light(true), onpointerleave: light(false), onfocus: light(true), onblur: light(false),
  }, name, track);
}

function routeSummary(route) {
  return [
    model.hasTime && `${clock(route.stops[0].start)}–${clock(route.stops.at(-1).end)} (${hours(length(route))})`,
    `workload ${workload(route.workload)}`,
    count(new Set(route.stops.slice(1, -1).map((stop) => stop.task.job)).size, "customer"),
    model.distanceUnit && `${amount(route.distance)} ${model.distanceUnit}`,
    `cost ${number(route.cost, 2)}`,
  ].filter(Boolean).join(" · ");
}

function activityName({ kind, stop, name, start, end }) {
  if (stop) return `${stop.task?.id ?? "Shift"} at ${stop.location.name}`;
  return `${{ drive: "Drive", wait: "Wait", rest: `Break (${name})` }[kind]}, ${duration(end - start)}`;
}

function stopList(route) {
  const steps = model.hasTime
    ? activities(route).filter((activity) => activity.kind !== "drive")
    : route.stops.map((stop) => ({ stop }));
  const numbers = turns(route);
  const row = (step) => {
    const { stop, start, end } = step;
    const when = model.hasTime && element("td", { class: "time" },
      clock(start), clock(end) !== clock(start) && `–${clock(end)}`);
    if (!stop) {
      return element("tr", { class: "pause" }, element("td", { class: "turn" }), when,
        element("td", { colspan: 2 + model.loadUnits.length }, activityName(step)));
    }
    const { task, location } = stop;
    const isMarked = task !== undefined && task.job === state.job;
    const shift = stop === route.stops[0] ? "Shift starts" : "Shift ends";
    return element("tr", { class: isMarked ? "marked" : undefined, "aria-current": isMarked || undefined },
      element("td", { class: "turn" }, (task && numbers.get(location)) || ""), when,
      element("td", { class: "place" }, location.name, location.address && element("small", {}, location.address)),
      element("td", { class: "task" }, task ? task.id !== location.name && task.id : shift,
        stop.late > 0 && element("span", { class: "bad" }, ` ${duration(stop.late)} late`)),
      stop.loads.map((load, i) =>
        element("td", { class: "figure", "data-unit": ` ${model.loadUnits[i]} aboard` }, amount(load))));
  };
  const loads = model.loadUnits.map((unit) => element("th", { class: "figure" }, `Aboard (${unit})`));
  const headings = ["Stop", ...(model.hasTime ? ["Time"] : []), "Where", "What", ...loads];
  return [element("h3", {}, routeSummary(route)), table(headings, steps.map(row))];
}
