// What differs between the chosen plan and the one that it is compared with.

function drawDifferences() {
  const { plan, other } = state;
  byId("differences-card").hidden = model.points.length < 2;
  byId("against").value = other.index;
  byId("differences-tables").hidden = plan.index === other.index;
  if (plan.index === other.index) {
    byId("differences-title").textContent = "Compare two plans";
    byId("differences-summary").textContent = "Choose another plan, here or above, to see what differs.";
    return;
  }
  const only = (one, another, job) =>
    [...(one.visits.get(job)?.keys() ?? [])].filter((day) => !another.visits.get(job)?.has(day));
  const fleet = (job, own) => vehiclesOf(job, own).sort().join();
  const changed = model.jobs
    .map((job) => ({ job, from: only(other, plan, job), to: only(plan, other, job), isHandedOn: fleet(job, plan) !== fleet(job, other) }))
    .filter(({ from, to, isHandedOn }) => from.length + to.length > 0 || isHandedOn);
  const moved = changed.filter(({ from, to }) => from.length + to.length > 0);
  const handedOn = changed.filter((each) => each.isHandedOn).length;
  const days = plan.days.map((routes, day) => [
    dayName(day),
    signed(moved.filter(({ to }) => to.includes(day)).length),
    signed(-moved.filter(({ from }) => from.includes(day)).length),
    signed(routes.length - other.days[day].length),
    signed(Math.round(10 * (total(routes, "workload") - total(other.days[day], "workload"))) / 10),
  ]).filter((row) => row.slice(1).some(Boolean));
  const extra = model.points[plan.index].running - model.points[other.index].running;
  // Standing days are shorter than a list of dates, but say nothing of a move that is for this once.
  const daysOf = (own, job, dates) => {
    const words = [plan, other].map((each) => each.visits.has(job) && scheduleOf(job, each)[0]);
    return words.every(Boolean) && words[0] !== words[1] ? scheduleOf(job, own)[0] : dates.map(dayName).join(", ") || "none";
  };
  const side = (own, { job, from, to, isHandedOn }, dates) =>
    [from.length + to.length > 0 && daysOf(own, job, dates), isHandedOn && vehicleNames(job, own)].filter(Boolean).join(" · ");
  byId("differences-title").textContent = `From plan ${other.index + 1} to plan ${plan.index + 1}`;
  byId("differences-summary").textContent =
    `Running cost ${signed(extra, money) || "is the same"}; other days for ${count(moved.length, "customer")}` +
    (handedOn ? `; other vehicles for ${number(handedOn)}.` : ".");
  pagedTable(byId("differences-by-day"),
    ["Day", "Customers in", "Out", "Routes", `Workload (${model.workloadUnit})`], days, textRow);
  pagedTable(byId("differences"), ["Customer", "From", "To"], changed,
    (each) => textRow([each.job.label, side(other, each, each.from), side(plan, each, each.to)]));
}
