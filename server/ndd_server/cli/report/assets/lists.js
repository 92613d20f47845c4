// Customers' days, changes from the baseline, jobs left out and broken rules.

const RULES = {
  EARLY: "Too early", LATE: "Too late", CAPACITY: "Over the limit", PATTERN: "Wrong days",
  PAIR: "Not loaded and delivered", VEHICLE: "Wrong vehicle", TRIP: "Wrong place in the trip",
  UNREACHABLE: "No road", CLOSED: "Closed", WEEKLY_TIME: "Too many hours in a week",
  PINNED: "Promised days changed", CHANGES: "Too many changes",
  TOGETHER: "Apart from its site",
};

function drawNominatedDays() {
  const wanted = searchable(byId("search").value).trim();
  const jobs = model.jobs.filter((job) => job.words.includes(wanted));
  if (!jobs.length) return redraw(byId("nominated"), element("p", { class: "hint" }, "No customer matches."));
  const span = isLong() ? model.week : 1;
  const days = [...state.plan.days.keys()].filter((day) => day % span === 0);
  const kind = (day) => (isLong() ? "visit of-week" : startsWeek(day) ? "visit week" : "visit");
  const cell = (tag, day, content, title) => element(tag, { class: kind(day), title }, content);
  const heading = (day) => (isLong() ? cell("th", day, (day / span) % 4 === 0 && day / span + 1, weekName(day)) : cell("th", day, shortDay(day)));
  const marks = (job, visits, first) => Array.from({ length: span }, (_, later) =>
    visits?.has(first + later) && visitMark(visits.get(first + later), job));
  const namedApart = model.jobs.some((job) => job.name !== job.location.name);
  const row = (job) => {
    const visits = state.plan.visits.get(job);
    return element("tr", {},
      element("td", {}, job.label),
      namedApart && element("td", {}, job.location.name),
      element("td", { class: "standing" }, scheduleOf(job)[0]),
      element("td", {}, job.frequency, !visits && (job.isDue ? element("span", { class: "bad" }, " · left out") : " · not due")),
      days.map((day) => cell("td", day, marks(job, visits, day))),
      element("td", { class: "standing" }, model.texts[state.plan.next[job.index]]));
  };
  const headings = ["Customer", ...(namedApart ? ["Location"] : []), "Standing days", "Frequency"];
  pagedTable(byId("nominated"), [...headings, ...days.map(heading), "Next after this plan"], jobs, row);
}

function visitMark(route, job) {
  return element("button", {
    class: "dot", title: routeName(route), "aria-label": routeName(route),
    style: { "--fill": colour(route.vehicle) },
    onclick: () => {
      chooseRoutes(route.day, route.vehicle, job);
      byId("map").focus();
    },
  });
}

function drawVehicleKey() {
  const used = [...new Set(state.plan.routes.map((route) => route.vehicle))].sort((a, b) => a - b);
  redraw(byId("vehicle-key"), used.length <= 40 && used.map((vehicle) =>
    element("li", { style: { "--fill": colour(vehicle) } }, model.vehicles[vehicle])));
}

function drawProblems() {
  const { leftOut, broken } = state.plan;
  const reasons = ([job, why]) => textRow([job, why.map((reason) => element("p", {}, reason))]);
  if (leftOut.length) pagedTable(byId("left-out"), ["Customer", "Why"], leftOut, reasons);
  else redraw(byId("left-out"), element("p", { class: "hint" }, "Nobody: every customer is served."));
  byId("broken-card").hidden = !broken.length;
  pagedTable(byId("broken"), ["Who", "Rule", "What is wrong"], broken,
    ([who, code, message]) => textRow([who, RULES[code] ?? code, message]));
}

function drawChanges() {
  const { forGood, thisOnce, tally } = state.plan;
  byId("changes-card").hidden = !model.hasBaseline;
  byId("changes-summary").textContent = `From the plan in use: ${tally}.`;
  drawNotices(byId("changes"), forGood);
  byId("once-card").hidden = !thisOnce.length;
  byId("once-summary").textContent = `${count(thisOnce.length, "customer")}. These are for this plan only.`;
  drawNotices(byId("once"), thisOnce);
}

/** A column that is empty all the way down is left out. */
function drawNotices(node, notices) {
  if (!notices.length) return redraw(node);
  const rows = notices.map((notice) => notice.map((text) => model.texts[text]));
  const filled = (cells) => cells.filter((_, at) => used[at]);
  const used = rows[0].map((_, at) => rows.some((row) => row[at]));
  const kinds = filled([undefined, undefined, "time", undefined, undefined]);
  pagedTable(node, filled(["Customer", "Change", "Phone", "What to say", "Notes"]), rows, (row) =>
    element("tr", {}, filled(row).map((text, at) => element("td", { class: kinds[at] }, text))));
}
