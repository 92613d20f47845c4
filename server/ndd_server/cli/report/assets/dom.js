// Builds elements. Text only ever enters the page as text nodes and attribute values.

const byId = (id) => document.getElementById(id);

const element = (tag, properties, ...children) =>
  furnish(document.createElement(tag), properties, children);

const shape = (tag, properties, ...children) =>
  furnish(document.createElementNS(byId("map").namespaceURI, tag), properties, children);

function furnish(node, properties, children) {
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    // The content policy forbids style attributes, but allows this.
    else if (name === "style") for (const key in value) node.style.setProperty(key, value[key]);
    else if (value !== undefined) node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}

/** Replaces a node's content, keeping the focus on the control with the same `data-key`. */
function redraw(node, ...children) {
  const key = node.contains(document.activeElement) && document.activeElement.dataset.key;
  node.replaceChildren();
  furnish(node, {}, children);
  if (key) node.querySelector(`[data-key="${key}"]`)?.focus({ preventScroll: true });
}

/** Makes these buttons one stop for Tab. The arrows, Home and End move among them. */
function rove(buttons, chosen) {
  const current = buttons.find((each) => each === document.activeElement) ?? chosen ?? buttons[0];
  buttons.forEach((button, at) => {
    button.tabIndex = button === current ? 0 : -1;
    button.addEventListener("focus", () => {
      for (const each of buttons) each.tabIndex = each === button ? 0 : -1;
    });
    button.addEventListener("keydown", (event) => {
      const row = button.closest("tr");
      const inOtherRow = (each) => !row || each.closest("tr") !== row;
      const next = {
        ArrowLeft: buttons[at - 1], ArrowRight: buttons[at + 1], Home: buttons[0], End: buttons.at(-1),
        ArrowUp: buttons.slice(0, at).findLast(inOtherRow), ArrowDown: buttons.slice(at + 1).find(inOtherRow),
      }[event.key];
      if (!next) return;
      event.preventDefault();
      next.focus();
    });
  });
}

const hint = (words) => element("p", { class: "hint" }, words);
