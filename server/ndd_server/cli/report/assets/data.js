// Unpacks what report/data.py wrote. Times are in seconds.

async function unpack(name) {
  const bytes = Uint8Array.from(atob(byId(`data-${name}`).textContent), (c) => c.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

async function loadModel() {
  const data = await unpack("model");
  const locations = data.locations.map(([id, name, address, x, y], index) =>
    ({ id, name: name || id, isNamed: name !== "", address, x, y, index }));
  const notDue = new Set(data.notDue);
  const jobs = data.jobs.map(([id, at, frequency, ownLabel], index) => {
    const location = locations[at];
    const name = location.isNamed ? location.name : id;
    const words = [id, location.id, location.name, location.address].map(squeezed).join(" ");
    return { id, name, label: ownLabel || name, words, location, frequency, index, isDue: !notDue.has(index) };
  });
  const tasks = data.tasks.map(([id, job, activity, hasChoice]) => ({ id, job: jobs[job], activity, hasChoice }));
  return { ...data, locations, jobs, tasks, tags: vehicleTags(data.vehicles) };
}

async function loadPlan(index) {
  const data = await unpack(`plan-${index}`);
  const routes = data.routes.map(expandRoute);
  const days = Array.from({ length: model.days }, () => []);
  const visits = new Map(); // job -> day -> route
  for (const route of routes) {
    days[route.day].push(route);
    for (const { task } of route.stops.slice(1, -1)) {
      if (!visits.has(task.job)) visits.set(task.job, new Map());
      visits.get(task.job).set(route.day, route);
    }
  }
  return { ...data, routes, days, visits, index };
}

function expandRoute(route, index) {
  const stops = route.places.map((place, i) => ({
    location: model.locations[place],
    task: model.tasks[route.tasks[i - 1]],
    loads: route.loads.map((loads) => loads[i]),
  }));
  if (model.hasTime) {
    let now = 0;
    const moments = route.steps.map((step) => (now += step));
    stops.forEach((stop, i) => {
      [stop.start, stop.end, stop.leaves, stop.legEnds] = moments.slice(4 * i, 4 * i + 4);
    });
    for (const [i, late] of route.late) stops[i].late = late;
  }
  return { ...route, index, stops };
}

/** A route's time, without gaps, as {kind, start, end} with a stop or a break's name. */
function activities(route) {
  const known = route.breaks.map(([name, start, end]) => ({ kind: name === "Off duty" ? "off" : "rest", start, end, name }));
  route.stops.forEach((stop, i) => {
    const kind = stop.late ? "late" : isVisit(stop) ? "work" : "base";
    known.push({ kind, start: stop.start, end: stop.end, stop });
    if (i + 1 < route.stops.length) known.push(...driving(route, i));
  });
  known.sort((a, b) => a.start - b.start || a.end - b.end);
  return known.flatMap((activity, i) => {
    const free = known[i - 1]?.end ?? activity.start;
    // A second or two can come from rounding alone.
    if (activity.start - free <= 2) return [activity];
    return [{ kind: "wait", start: free, end: activity.start }, activity];
  });
}

/** A leg's own values leave out the breaks taken on it, so each puts the arrival back. */
function driving(route, leg) {
  let { leaves: start, legEnds: end } = route.stops[leg];
  const parts = [];
  for (const [, restStart, restEnd] of route.breaks.filter((rest) => rest[3] === leg)) {
    parts.push({ kind: "drive", start, end: restStart });
    end += restEnd - restStart;
    start = restEnd;
  }
  return [...parts, { kind: "drive", start, end }].filter((part) => part.end > part.start);
}

/** A job's standing days, usual vehicle and check, as the sheet Schedule has them. */
const scheduleOf = (job, plan = state.plan) => plan.schedule.map((column) => model.texts[column[job.index]]);

const isVisit = (stop) => stop.task?.activity === "Visit";

/** The vehicles that visit a job, with the most frequent first. A tie goes to the earlier, as in the outlines. */
function vehiclesOf(job, plan = state.plan) {
  const visits = new Map();
  for (const { vehicle } of plan.visits.get(job)?.values() ?? []) visits.set(vehicle, (visits.get(vehicle) ?? 0) + 1);
  return [...visits.keys()].sort((a, b) => visits.get(b) - visits.get(a));
}

const length = (route) => route.stops.at(-1).end - route.stops[0].start;

/** Each customer's place has a number on its route, for the map, the list and the driver. */
const turns = (route) =>
  new Map([...new Set(route.stops.filter(isVisit).map((stop) => stop.location))].map((place, at) => [place, at + 1]));

/** The places that a route calls at in turn; several tasks at one place are one call. */
const calls = (route) =>
  route.stops.map((stop) => stop.location).filter((place, i, all) => place !== all[i - 1]);
