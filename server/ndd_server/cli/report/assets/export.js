// Taking a plan away: as a file that `--plan` and `--baseline` read, and on paper.

function downloadPlan() {
  const guarded = new Map(model.guarded); // text that a spreadsheet would run as a formula
  const cell = (value) => (typeof value === "number" ? value : `"${(guarded.get(value) ?? value).replaceAll('"', '""')}"`);
  const date = (value) => (model.dates ? [value] : []);
  const rows = state.plan.routes.flatMap(({ day, vehicle, stops }) =>
    stops.slice(1, -1).map(({ task }, at) =>
      [day, ...date(model.dates?.[day]), model.vehicles[vehicle], at + 1, task.job.name, task.id]));
  const lines = [["day", ...date("date"), "vehicle", "sequence", "customer", "task"], ...rows]
    .map((row) => `${row.map(cell).join(",")}\r\n`);
  const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  element("a", { href, download: `plan-${state.point + 1}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function printDriverSheets() {
  const page = ([title, summary, [kinds, ...columns]]) => element("article", { class: "sheet" },
    element("h2", {}, title), element("p", {}, summary),
    element("table", {},
      element("thead", {}, element("tr", {}, model.sheetHeadings.map((each) => element("th", {}, each)))),
      element("tbody", {}, kinds.map((kind, row) => element("tr", { class: model.texts[kind] },
        columns.map((column) => element("td", {}, model.texts[column[row]])))))));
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
