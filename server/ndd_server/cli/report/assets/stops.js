// The list of a lone route's stops.

function drawStops() {
  const routes = chosenRoutes();
  redraw(byId("stops"), routes.length === 1 && stopList(routes[0]));
  const marked = byId("stops").querySelector(".marked");
  if (marked) marked.closest(".scroll").scrollTop = marked.offsetTop - 60;
}

/** One call at a depot or a tip is one row, however many customers' goods it handles. */
function withCallsJoined(steps) {
  const joined = [];
  for (const step of steps) {
    const { stop } = step;
    const last = joined.at(-1);
    const isSameCall = stop?.task && !isVisit(stop) && last?.stop?.location === stop.location &&
      last.stop.task?.activity === stop.task.activity && !last.stop.late && !stop.late;
    if (isSameCall) Object.assign(last, { stop, end: step.end, jobs: [...last.jobs, stop.task.job] });
    else joined.push({ ...step, jobs: stop?.task ? [stop.task.job] : [] });
  }
  return joined;
}

function stopList(route) {
  const steps = model.hasTime ? activities(route) : route.stops.map((stop) => ({ stop }));
  const numbers = turns(route);
  const what = ({ stop, jobs }) => {
    if (!stop.task) return stop === route.stops[0] ? "Shift starts" : "Shift ends";
    if (isVisit(stop)) return taskName(stop);
    return `${stop.task.activity} for ${jobs.length > 1 ? count(jobs.length, "customer") : jobs[0].label}`;
  };
  const row = (step) => {
    const { stop, start, end } = step;
    const when = model.hasTime && element("td", { class: "time" }, period(start, end, route.day));
    if (!stop) {
      return element("tr", { class: "pause" }, element("td", { class: "turn" }), when,
        element("td", { colspan: 2 + model.loadUnits.length }, activityName(step)));
    }
    const { task, location } = stop;
    const isMarked = isVisit(stop) && task.job === state.job;
    const hasRemark = what(step) || stop.late > 0;
    return element("tr", {
      class: isMarked ? "marked" : undefined, "aria-current": isMarked || undefined, tabindex: isMarked ? -1 : undefined,
      ...(isVisit(stop) && { onclick: () => getSelection().isCollapsed && markStop(task.job) }),
    },
    element("td", { class: "turn" }, isVisit(stop) && numbers.get(location)), when,
    element("td", { class: "place", colspan: hasRemark ? 1 : 2 }, location.name, location.address && element("small", {}, location.address)),
    hasRemark && element("td", { class: "task", title: step.jobs.length > 1 ? step.jobs.map((job) => job.label).join("\n") : undefined },
      what(step), stop.late > 0 && element("span", { class: "bad" }, ` ${duration(stop.late)} late`)),
    stop.loads.map((load, i) =>
      element("td", { class: "figure", "data-unit": ` ${model.loadUnits[i]} aboard` }, amount(load))));
  };
  const loads = model.loadUnits.map((unit) => figureCell(`Aboard (${unit})`, "th"));
  const headings = ["Stop", ...(model.hasTime ? ["Time"] : []), "Where", "What", ...loads];
  const rows = withCallsJoined(steps.filter((step) => step.kind !== "drive")).map(row);
  return [element("h3", {}, routeSummary(route)), table(headings, rows)];
}
