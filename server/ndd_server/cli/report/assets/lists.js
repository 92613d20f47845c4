// Changes from the baseline, jobs left out and broken rules.

const RULES = {
  EARLY: "Too early", LATE: "Too late", CAPACITY: "Over the limit", PATTERN: "Wrong days",
  PAIR: "Not loaded and delivered", VEHICLE: "Wrong vehicle", TRIP: "Wrong place in the trip",
  UNREACHABLE: "No road", CLOSED: "Closed", WEEKLY_TIME: "Too many hours in a week",
  PINNED: "Promised days changed", CHANGES: "Too many changes",
  TOGETHER: "Apart from its site", BREAK: "Break not taken in time",
};

function drawProblems() {
  const { leftOut, broken } = state.plan;
  const reason = ([job, why, advice, cells]) =>
    textRow([job, [element("p", {}, why, advice && [" ", element("strong", {}, advice)]), cells && element("small", {}, cells)]]);
  if (leftOut.length) pagedTable(byId("left-out"), ["Customer", "Why"], leftOut, reason);
  else redraw(byId("left-out"), hint("Nobody: every customer is served."));
  byId("broken-card").hidden = !broken.length;
  const hasCodes = broken.some(([, code]) => code);
  pagedTable(byId("broken"), ["Who", ...(hasCodes ? ["Rule"] : []), "What is wrong"], broken,
    ([who, code, words]) => textRow([who, ...(hasCodes ? [RULES[code] ?? code] : []), words]));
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
