// Taking a plan away: as a file that `--plan` and `--baseline` read, and on paper.

function downloadPlan() {
  const guarded = new Map(model.guarded); // text that a spreadsheet would run as a formula
  const cell = (value) => (typeof value === "number" ? value : `"${(guarded.get(value) ?? value).replaceAll('"', '""')}"`);
  const date = (value) => (model.dates ? [value] : []);
  const hasSites = model.tasks.some((task) => task.hasChoice);
  const site = (value) => (hasSites ? [value] : []);
  const about = (job) => [...scheduleOf(job), model.phones[job.index]];
  const rows = state.plan.routes.flatMap(({ day, vehicle, stops }) =>
    stops.slice(1, -1).map(({ task, location }, at) =>
      [day, ...date(model.dates?.[day]), model.vehicles[vehicle], at + 1, task.job.name, task.id,
        ...site(task.hasChoice ? location.id : ""), ...about(task.job)]));
  // A customer who is left out has no stop, but may have standing days to come back to.
  const waiting = model.tasks
    .filter(({ job }) => !state.plan.visits.has(job) && scheduleOf(job)[0])
    .map(({ id, job }) => ["", ...date(""), "", "", job.name, id, ...site(""), ...about(job)]);
  const headings = ["day", ...date("date"), "vehicle", "sequence", "customer", "task", ...site("site"),
    "standing_days", "usual_vehicle", "check", "phone"];
  const lines = [headings, ...rows, ...waiting]
    .map((row) => `${row.map(cell).join(",")}\r\n`);
  const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  element("a", { href, download: `plan-${state.point + 1}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Builds the markup that driver_sheets.py writes to a file, for the same style sheet. */
function printDriverSheets() {
  const page = ([title, summary, warnings, layout, columns, byColumn]) => {
    const [kinds, abouts, phones, notes, ...cells] = byColumn.map((column) => column.map((text) => model.texts[text]));
    const wide = (className, ...content) =>
      element("tr", {}, element("td", { class: className, colspan: columns.length }, ...content));
    const about = (row) => [abouts[row], phones[row] && element("span", { class: "phone" }, phones[row]), notes[row]]
      .filter(Boolean).map((part, at) => [at > 0 && " · ", part]);
    const stop = (kind, row) => element("tbody", { class: kind },
      element("tr", {}, columns.map(([name, heading], at) =>
        element("td", { class: name, "data-heading": heading }, cells[at][row]))),
      about(row).length > 0 && element("tr", {},
        element("td", { class: "turn" }), element("td", { class: "about", colspan: columns.length - 1 }, about(row))));
    return element("article", { class: `sheet ${layout}` }, element("table", {},
      element("thead", {},
        wide("title", element("h2", {}, title), element("p", {}, summary), element("p", {}, state.plan.origin)),
        warnings.length > 0 && wide("warning", warnings.map((text) => element("p", {}, text))),
        element("tr", { class: "headings" }, columns.map(([name, heading]) => element("th", { class: name }, heading)))),
      kinds.map(stop)));
  };
  redraw(byId("sheets"), state.plan.sheets.map(page));
  print();
}

function wireExport() {
  byId("download").onclick = downloadPlan;
  byId("print-sheets").onclick = printDriverSheets;
  addEventListener("beforeprint", () => {
    paging.rows = byId("sheets").hasChildNodes() ? PAGE_ROWS : Number.MAX_SAFE_INTEGER;
    drawLists();
  });
  addEventListener("afterprint", () => {
    paging.rows = PAGE_ROWS;
    redraw(byId("sheets"));
    drawLists();
  });
}
