// The table of customers' days.

const DAYS_ON_UPRIGHT_PAPER = 28;

const vehicleNames = (job, plan) => vehiclesOf(job, plan).map((vehicle) => model.vehicles[vehicle]).join(", ");

// A first click on the cost puts the dearest first. A minus before a key means descending.
const ORDERS = {
  name: { first: "name", valueOf: (job) => job.label },
  vehicle: { first: "vehicle", valueOf: (job) => vehicleNames(job) || null },
  cost: { first: "-cost", valueOf: (job) => state.plan.costsToServe[job.index] },
};

function sortingHeading(key, words, properties = {}) {
  const direction = { [key]: "ascending", [`-${key}`]: "descending" }[state.order];
  const onclick = () => {
    state.order = { ascending: `-${key}`, descending: key }[direction] ?? ORDERS[key].first;
    drawCustomers();
    rememberView();
  };
  // Chromium leaves a button out of a heading that it repeats on a later page.
  const isOnPaper = paging.rows > PAGE_ROWS;
  return element("th", { ...properties, "aria-sort": direction }, isOnPaper ? words : element("button", { "data-key": key, onclick }, words));
}

function listedCustomers() {
  const own = model.jobs.filter((job) => state.person === null || vehiclesOf(job).includes(state.person));
  const found = matching(own, byId("search").value);
  return state.order ? sorted(found, ORDERS[state.order.replace("-", "")].valueOf, state.order[0] === "-") : found;
}

function drawCustomers() {
  const { plan, person } = state;
  const jobs = listedCustomers();
  const whose = person === null ? "" : ` of ${model.vehicles[person]}`;
  byId("customers-title").textContent = whose ? `Customers' days, for ${model.vehicles[person]} alone` : "Customers' days";
  byId("cost-hint").hidden = !plan.costsToServe.length;
  if (!jobs.length) return redraw(byId("nominated"), hint(`No customer${whose} matches.`));
  const span = isLong() ? model.week : 1;
  const days = isLong() ? firstsOfWeeks() : daysFrom(0, model.days);
  byId("customers-card").classList.toggle("wide", days.length > DAYS_ON_UPRIGHT_PAPER);
  const isOff = (day) => !isLong() && isHoliday(day);
  const kind = (day) => ["visit", isLong() ? "of-week" : startsWeek(day) && "week", isOff(day) && "holiday"].filter(Boolean).join(" ");
  const heading = (day) => (isLong()
    ? element("th", { class: kind(day), title: weekName(day) + holidaysIn(day, span) }, (day / span) % 4 === 0 && day / span + 1)
    : element("th", { class: kind(day), title: dayAndHoliday(day) },
      isOff(day) && element("span", { class: "upright" }, "Holiday"), shortDay(day)));
  const namedApart = model.jobs.some((job) => job.name !== job.location.name);
  const row = (job) => {
    const visits = plan.visits.get(job);
    const [standing] = scheduleOf(job);
    const cost = plan.costsToServe[job.index] ?? null;
    const status = !visits && (job.isDue ? element("span", { class: "bad" }, " · left out") : " · not due");
    return element("tr", {},
      element("td", {}, job.label),
      namedApart && element("td", {}, job.location.name),
      element("td", { class: "vehicle" }, vehiclesOf(job).map((vehicle, at) => [at > 0 && ", ", element("span", {}, model.vehicles[vehicle])])),
      element("td", { class: "standing" }, standing, !(visits && standing.includes("every")) && element("small", {}, job.frequency, status)),
      days.map((day) => element("td", { class: kind(day) },
        daysFrom(day, span).map((each) => visits?.has(each) && visitMark(visits.get(each), job)))),
      plan.costsToServe.length > 0 && element("td", { class: "figure cost" }, cost !== null && money(cost)),
      element("td", { class: "next" }, model.texts[plan.next[job.index]]));
  };
  const headings = [
    sortingHeading("name", "Customer"), namedApart && "Location", sortingHeading("vehicle", "Vehicle"),
    "Standing days", ...days.map(heading),
    plan.costsToServe.length > 0 && sortingHeading("cost", "Cost to serve", { class: "figure" }), "Next after this plan",
  ];
  pagedTable(byId("nominated"), headings.filter(Boolean), jobs, row);
  rove([...byId("nominated").querySelectorAll("th button")]);
}

function visitMark(route, job) {
  return element("button", {
    class: "dot", title: routeName(route), "aria-label": routeName(route),
    "data-tag": model.tags[route.vehicle], style: paint(route.vehicle),
    onclick: () => showVisit(route, job),
  });
}

function drawVehicleKey() {
  const used = [...new Set(state.plan.routes.map((route) => route.vehicle))].sort((a, b) => a - b);
  redraw(byId("vehicle-key"), used.length <= 40 && used.map((vehicle) => element("li", {}, tag(vehicle), model.vehicles[vehicle])));
}
