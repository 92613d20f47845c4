// The workload by day, and by week in a long period.

const NARROWEST_DAY = 24; // It is in pixels, and has room for a weekday's three letters.

function drawWorkload() {
  const { days } = state.plan;
  const chart = byId("workload");
  const height = (routes) =>
    model.overRoutes ? Math.max(0, ...routes.map((r) => r.workload)) : total(routes, "workload");
  // One scale serves every plan, so that they can be compared by eye.
  const highest = Math.max(...model.points.map((point) => point.tallest)) || 1;
  // A long period shows one week's days, and a bar for each week to choose it by.
  const first = isLong() ? (state.day ?? 0) - ((state.day ?? 0) % model.week) : 0;
  const shownDays = daysFrom(first, isLong() ? model.week : model.days);
  drawWeeks(first);
  // Days that do not fit go on to another row, in whole weeks where a week fits.
  const room = Math.max(1, Math.floor(chart.clientWidth / (NARROWEST_DAY + 2)));
  const unit = model.week <= room ? model.week : 1;
  const rows = Math.ceil(shownDays.length / (room - (room % unit)));
  const across = Math.ceil(shownDays.length / rows / unit) * unit;
  const tall = rows > 1 ? 90 : 160;
  const roomy = chart.clientWidth / across > 7 * amount(highest).length + 2;
  // A large fleet's colours would only be noise here, so just the chosen vehicle has its own.
  const plain = (vehicle) => vehicle !== state.vehicle && (state.vehicle !== null || model.vehicles.length > 8);
  const column = (day) => {
    const routes = days[day];
    const summary = isHoliday(day) && !routes.length ? dayAndHoliday(day)
      : `${dayAndHoliday(day)}: ${workload(total(routes, "workload"))}, ${count(routes.length, "route")}`;
    const shown = model.overRoutes ? routes.filter((r) => r.workload === height(routes)).slice(0, 1) : routes;
    const blocks = shown.map(({ vehicle, workload: own }) => element("i", {
      title: `${summary}\n${model.vehicles[vehicle]}: ${workload(own)}`,
      "data-tag": (tall * own) / highest >= 11 ? model.tags[vehicle] : undefined,
      style: { height: `${(tall * own) / highest}px`, ...(plain(vehicle) ? {} : paint(vehicle)) },
    }));
    const figure = roomy && routes.length > 0 && element("span", {}, amount(height(routes)));
    const holiday = isHoliday(day) && element("span", { class: "upright" }, "Holiday");
    return element("button", {
      class: startsWeek(day) ? "day week" : "day", title: summary, "aria-label": summary,
      "data-key": day, "aria-pressed": day === state.day,
      onclick: () => chooseRoutes(day === state.day ? null : day, state.vehicle),
    }, element("span", { class: "stack" }, blocks, figure, holiday), element("span", {}, shortDay(day)));
  };
  const what = model.overRoutes ? "Each day's busiest route" : "All vehicles together";
  const counted = model.balancesTime ? " of driving and stops, without waits and breaks" : "";
  byId("workload-hint").textContent = `${what}, in ${model.workloadUnit}${counted}. ` +
    `The highest is ${amount(Math.max(...days.map(height)))}. Choose a ${isLong() ? "week, and then a " : ""}day to see its routes.`;
  furnish(chart, { style: { "--across": across, "--tall": `${tall}px` } }, []);
  redraw(chart, shownDays.map(column));
  rove([...chart.children], chart.children[shownDays.indexOf(state.day)]);
}

function drawWeeks(chosenFirst) {
  byId("weeks").hidden = !isLong();
  if (!isLong()) return;
  const { days } = state.plan;
  const firsts = firstsOfWeeks();
  const loads = firsts.map((first) => total(days.slice(first, first + model.week).flat(), "workload"));
  const highest = Math.max(...loads) || 1;
  const bar = (first, week) => {
    const summary = `${weekName(first)}: ${workload(loads[week])}${holidaysIn(first, model.week)}`;
    const worked = days.slice(first, first + model.week).findIndex((routes) => routes.length);
    return element("button", {
      title: summary, "aria-label": summary, "data-key": first, "aria-pressed": first === chosenFirst,
      onclick: () => chooseRoutes(first + Math.max(worked, 0), state.vehicle),
    }, element("i", { style: { height: `${(100 * loads[week]) / highest}%` } }));
  };
  redraw(byId("weeks"), firsts.map(bar));
  rove([...byId("weeks").children], byId("weeks").children[chosenFirst / model.week]);
}

function holidaysIn(first, length) {
  const own = daysFrom(first, length).filter(isHoliday);
  return own.length ? `; ${own.length > 1 ? "holidays" : "holiday"} on ${own.map(dayName).join(", ")}` : "";
}
