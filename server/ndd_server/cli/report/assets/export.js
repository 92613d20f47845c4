// Taking a plan away: as a file that `--plan` and `--baseline` read, and on paper.

function downloadPlan() {
  const guarded = new Map(model.guarded); // text that a spreadsheet would run as a formula
  const cell = (value) => (typeof value === "number" ? value : `"${(guarded.get(value) ?? value).replaceAll('"', '""')}"`);
  const date = (value) => (model.dates ? [value] : []);
  const about = (job) => [...scheduleOf(job), model.phones[job.index]];
  const rows = state.plan.routes.flatMap(({ day, vehicle, stops }) =>
    stops.slice(1, -1).map(({ task }, at) =>
      [day, ...date(model.dates?.[day]), model.vehicles[vehicle], at + 1, task.job.name, task.id, ...about(task.job)]));
  // A customer who is left out has no stop, but may have standing days to come back to.
  const waiting = model.tasks
    .filter(({ job }) => !state.plan.visits.has(job) && scheduleOf(job)[0])
    .map(({ id, job }) => ["", ...date(""), "", "", job.name, id, ...about(job)]);
  const headings = ["day", ...date("date"), "vehicle", "sequence", "customer", "task", "standing_days", "usual_vehicle", "check", "phone"];
  const lines = [headings, ...rows, ...waiting]
    .map((row) => `${row.map(cell).join(",")}\r\n`);
  const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  element("a", { href, download: `plan-${state.point + 1}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function printDriverSheets() {
  const cells = (kind, texts) => kind === "about"
    ? [element("td", { colspan: 2 }), element("td", { colspan: texts.length - 2 }, texts[0])]
    : texts.map((text) => element("td", {}, text));
  const page = ([title, summary, [kinds, ...columns]]) => element("article", { class: "sheet" },
    element("h2", {}, title), element("p", {}, summary),
    element("table", {},
      element("thead", {}, element("tr", {}, model.sheetHeadings.map((each) => element("th", {}, each)))),
      element("tbody", {}, kinds.map((kind, row) => element("tr", { class: model.texts[kind] },
        cells(model.texts[kind], columns.map((column) => model.texts[column[row]])))))));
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
