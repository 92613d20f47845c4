// Tables, with pages and with columns that sort.

const textRow = (cells) => element("tr", {}, cells.map((cell) => element("td", {}, cell)));
const figureCell = (text, tagName = "td") => element(tagName, { class: "figure" }, text);

/** Headings are strings or finished cells. */
function table(headings, rows) {
  const cells = headings.map((each) => (typeof each === "string" ? element("th", {}, each) : each));
  const head = element("thead", {}, element("tr", {}, cells));
  return element("div", { class: "scroll" }, element("table", {}, head, element("tbody", {}, rows)));
}

const PAGE_ROWS = 25;
const paging = { rows: PAGE_ROWS }; // paper gets them all

/** Only a page of rows is ever in the document, which keeps large plans quick. */
function pagedTable(node, headings, items, toRow, page = 0) {
  const first = page * paging.rows;
  const last = Math.min(first + paging.rows, items.length);
  // A button that is truly disabled loses the focus, so these only say that they are.
  const turn = (label, step, possible) =>
    element("button", {
      "data-key": label,
      "aria-disabled": !possible,
      onclick: () => {
        if (!possible) return;
        pagedTable(node, headings, items, toRow, page + step);
        node.querySelector(".pager").scrollIntoView({ block: "nearest" });
      },
    }, label);
  const pager = element("div", { class: "pager" },
    `${number(first + 1)}–${number(last)} of ${number(items.length)}`,
    turn("Previous", -1, page > 0),
    turn("Next", 1, last < items.length));
  redraw(node, table(headings, items.slice(first, last).map(toRow)), items.length > paging.rows && pager);
  rove([...node.querySelectorAll("td button")]);
  // Headings can only stick to the window while their table needs no scroll bar of its own.
  node.firstChild.classList.toggle("fits", node.firstChild.scrollWidth <= node.firstChild.clientWidth);
}

const COLLATOR = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

/** Sorts by a value that is text or a number. Rows that have none come last either way. */
function sorted(items, valueOf, isDescending) {
  const values = new Map(items.map((item) => [item, valueOf(item) ?? null]));
  return [...items].sort((first, second) => {
    const [a, b] = [values.get(first), values.get(second)];
    if (a === null || b === null) return (a === null) - (b === null);
    return (typeof a === "string" ? COLLATOR.compare(a, b) : a - b) * (isDescending ? -1 : 1);
  });
}
