// The headline figures and the frontier.

function drawToday() {
  const { today, note } = state.plan;
  byId("note").textContent = note;
  byId("note").hidden = !note;
  byId("today-card").hidden = !today;
  if (!today) return;
  const cells = ([label, ...figures], tagName) => [element(tagName, {}, label), ...figures.map((text) => figureCell(text, tagName))];
  byId("today-title").textContent = today.title;
  byId("today-headline").textContent = today.headline;
  redraw(byId("today"), table(cells(today.headings, "th"), today.rows.map((row) => element("tr", {}, cells(row, "td")))));
  redraw(byId("today-notes"), today.notes.map(hint));
}

function drawFigures() {
  const { plan } = state;
  const point = model.points[state.point];
  const baseName = model.tradesChanges ? "balanced" : "cheapest";
  const base = model.points.find((each) => each.names.includes(baseName)) ?? point;
  const words = model.tradesChanges ? "the plan with the fewest changes" : "the cheapest plan";
  const versus = (key) => {
    if (point === base) return model.points.length > 1 ? `in ${words}` : "";
    const change = 100 * (point[key] / base[key] - 1);
    if (!Number.isFinite(change)) return "";
    return `${number(Math.abs(change), 1)}% ${change < 0 ? "below" : "above"} ${words}`;
  };
  const figure = (name, value, remark) =>
    element("div", {}, element("dt", {}, name),
      element("dd", { class: "value" }, value), element("dd", { class: "hint" }, remark));
  const link = (card, text) => element("a", {
    href: `#${card}`,
    onclick: (event) => {
      event.preventDefault(); // the address holds the view
      byId(card).scrollIntoView();
    },
  }, text);
  const alarm = (card, text) => element("span", { class: "bad" }, link(card, text));
  const missing = model.jobs.filter(isLeftOut).length;
  const notDue = model.jobs.length - plan.visits.size - missing;
  const vehicles = new Set(plan.routes.map((route) => route.vehicle)).size;
  const visits = total([...plan.visits.values()], "size");
  const longest = plan.routes.reduce((a, b) => (length(b) > length(a) ? b : a), plan.routes[0]);
  redraw(byId("figures"),
    figure("Running cost", number(point.running, 2),
      [versus("running"), point.periodCost > 0 && `with ${money(point.periodCost)} for having the vehicles`].filter(Boolean).join("; ")),
    point.penalties > 0 && figure("Penalties", number(point.penalties, 2),
      `for work not done; ${number(point.running + point.penalties + point.price, 2)} in all`),
    model.hasBaseline && figure("Customers changed", number(point.changed),
      [link("changes-card", "from the plan in use"), point.price > 0 && `, priced at ${number(point.price, 2)}`]),
    figure(model.peakName, workload(point.peak), versus("peak")),
    model.hasTime && longest && figure("Longest shift", hours(length(longest)),
      `${routeName(longest)}, with waits and breaks`),
    figure("Customers served", `${number(plan.visits.size)} of ${number(model.jobs.length - notDue)}`,
      [missing ? alarm("left-out-card", `${number(missing)} left out`) : count(visits, "visit"),
        notDue > 0 && `; ${number(notDue)} not due`]),
    figure("Routes", number(plan.routes.length), `on ${vehicles < model.vehicles.length ? `${number(vehicles)} of ` : ""}${count(model.vehicles.length, "vehicle")}` +
      (model.distanceUnit ? `, ${amount(total(plan.routes, "distance"))} ${model.distanceUnit} in all` : "")),
    plan.broken.length > 0 && figure("Rules broken", number(plan.broken.length),
      alarm("broken-card", "this plan cannot be run as it is")));
}

const traded = (point) => (model.tradesChanges ? point.changed : point.peak);

function plainName(name) {
  const level = model.tradesChanges ? "fewest changes" : "most even";
  return { knee: "best compromise", balanced: level }[name] ?? name;
}

function pointName(index) {
  const { running, peak, changed, names } = model.points[index];
  const known = names.length ? ` (${names.map(plainName).join(", ")})` : "";
  const other = model.tradesChanges ? `${number(changed)} changed` : `${model.peakName.toLowerCase()} ${workload(peak)}`;
  return `${index + 1}: cost ${number(running, 2)}, ${other}${known}`;
}

/** Maps values to pixels, with a margin and round ticks. */
function axis(values, from, to, tickCount, isCount = false) {
  const [least, most] = extent(values);
  const margin = (most - least) * 0.1 || Math.abs(most) * 0.05 || 1;
  const [low, high] = [least - margin, most + margin];
  const step = Math.max(roundStep((high - low) / tickCount), isCount ? 1 : 0);
  return {
    at: (value) => from + ((value - low) / (high - low)) * (to - from),
    ticks: multiples(step, [low, high]).filter((tick) => tick >= 0).map(Math.abs),
    label: (value) => number(value, step >= 1 ? 0 : step >= 0.1 ? 1 : 2),
  };
}

function drawFrontier() {
  const svg = byId("frontier");
  if (byId("frontier-card").hidden) return;
  const [left, right, top, bottom] = [66, Math.max(160, svg.clientWidth) - 12, 16, svg.clientHeight - 36];
  const x = axis(model.points.map((point) => point.running), left, right, right / 80);
  const y = axis(model.points.map(traded), bottom, top, 7, model.tradesChanges);
  const spots = model.points.map((point) => [x.at(point.running), y.at(traded(point))]);
  svg.setAttribute("viewBox", `0 0 ${svg.clientWidth} ${svg.clientHeight}`);
  svg.onclick = (event) => {
    const box = svg.getBoundingClientRect();
    const index = clickedPoint(spots, event.clientX - box.x, event.clientY - box.y);
    if (index !== undefined) choosePlan(index);
  };
  const text = (x, y, anchor, words, more) =>
    shape("text", { x, y, "text-anchor": anchor, ...more }, words);
  const named = ({ names }, i) => {
    const [across, down] = spots[i];
    const nearEdge = across > right - 90;
    return text(across + (nearEdge ? -11 : 8), down + (nearEdge ? 13 : -10),
      nearEdge ? "end" : "start", plainName(names[0] ?? ""), { class: "name" });
  };
  redraw(svg,
    y.ticks.map((tick) => [
      shape("line", { class: "grid", x1: left, x2: right, y1: y.at(tick), y2: y.at(tick) }),
      text(left - 7, y.at(tick) + 4, "end", y.label(tick))]),
    x.ticks.map((tick) => text(x.at(tick), bottom + 16, "middle", x.label(tick))),
    text((left + right) / 2, bottom + 33, "middle", "Running cost"),
    text(-(top + bottom) / 2, 11, "middle",
      model.tradesChanges ? "Customers changed" : `${model.peakName} (${model.workloadUnit})`,
      { transform: "rotate(-90)" }),
    shape("polyline", { class: "curve", points: spots.join(" ") }),
    spots.map(frontierPoint),
    model.points.map(named));
}

/** The nearest, not the topmost. Another click on points in one spot takes the next of them. */
function clickedPoint(spots, x, y) {
  const away = spots.map(([cx, cy]) => Math.hypot(cx - x, cy - y));
  const least = Math.min(...away);
  const nearest = [...away.keys()].filter((i) => away[i] <= Math.min(least + 1, 24)).sort((a, b) => away[a] - away[b]);
  return nearest[(nearest.indexOf(state.point) + 1) % nearest.length];
}

function frontierPoint([cx, cy], index) {
  const chosen = index === state.point;
  const onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, Enter: 0, " ": 0 }[event.key];
    if (step === undefined || !model.points[index + step]) return;
    event.preventDefault();
    byId("frontier").querySelectorAll(".point")[index + step].focus();
    choosePlan(index + step);
  };
  return shape("g", {
    class: "point", role: "button", tabindex: chosen ? 0 : -1, "data-key": index,
    "aria-pressed": chosen, onkeydown,
  }, shape("title", {}, `Plan ${pointName(index)}`), shape("circle", { cx, cy, r: chosen ? 8 : 6 }));
}
