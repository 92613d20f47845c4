// What differs between the plan shown and the one shown before it.

function drawDifferences() {
  const { plan, previous } = state;
  byId("differences-card").hidden = !previous;
  if (!previous) return;
  const only = (one, other, job) =>
    [...(one.visits.get(job)?.keys() ?? [])].filter((day) => !other.visits.get(job)?.has(day));
  const moved = model.jobs
    .map((job) => ({ job, from: only(previous, plan, job), to: only(plan, previous, job) }))
    .filter(({ from, to }) => from.length + to.length > 0);
  const signed = (value, shown = amount) => (value ? `${value > 0 ? "+" : "−"}${shown(Math.abs(value))}` : "");
  const days = plan.days.map((routes, day) => [
    dayName(day),
    signed(moved.filter(({ to }) => to.includes(day)).length),
    signed(-moved.filter(({ from }) => from.includes(day)).length),
    signed(routes.length - previous.days[day].length),
    signed(Math.round(10 * (total(routes, "workload") - total(previous.days[day], "workload"))) / 10),
  ]).filter((row) => row.slice(1).some(Boolean));
  const extra = model.points[plan.index].running - model.points[previous.index].running;
  const names = (some) => some.map(dayName).join(", ") || "none";
  byId("differences-title").textContent = `From plan ${previous.index + 1} to plan ${plan.index + 1}`;
  byId("differences-summary").textContent =
    `Running cost ${signed(extra, (value) => number(value, 2)) || "is the same"}; other days for ${count(moved.length, "customer")}.`;
  pagedTable(byId("differences-by-day"),
    ["Day", "Customers in", "Out", "Routes", `Workload (${model.workloadUnit})`], days, textRow);
  pagedTable(byId("differences"), ["Customer", "From", "To"], moved,
    ({ job, from, to }) => textRow([job.label, names(from), names(to)]));
}
