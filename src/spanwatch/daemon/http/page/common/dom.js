// Building and updating the document. Text only ever becomes text nodes, so no name can become markup.

const nonEmpty = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value === null || value === undefined || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  for (const child of nonEmpty(children)) element.append(child);
  return element;
}

export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/**
 * Makes `parent` hold these children, but keeps the nodes that it has, so that an update breaks no click, selection
 * or focus. Nodes with a `data-key` are kept when they move. Listeners are not copied: put them on `parent`.
 */
export function render(parent, ...children) {
  const focused = document.activeElement;
  const wanted = nonEmpty(children).map((child) => (child instanceof Node ? child : new Text(child)));
  update(parent, wanted);
  if (focused !== document.activeElement && focused?.isConnected) focused.focus({ preventScroll: true });
}

function update(parent, wanted) {
  const keyOf = (node, index) => `${node.nodeName} ${node.dataset?.key ?? `#${index}`}`;
  const old = new Map([...parent.childNodes].map((node, index) => [keyOf(node, index), node]));
  const nodes = wanted.map((node, index) => {
    const kept = old.get(keyOf(node, index));
    old.delete(keyOf(node, index));
    return kept ? copy(node, kept) : node;
  });
  for (const node of old.values()) node.remove();
  let place = parent.firstChild;
  for (const node of nodes) {
    if (node === place) place = place.nextSibling;
    else parent.insertBefore(node, place);
  }
}

function copy(source, target) {
  if (source instanceof Text) {
    if (target.data !== source.data) target.data = source.data;
    return target;
  }
  if (target.open) source.open = true; // a list that the user has unfolded
  for (const name of target.getAttributeNames()) if (!source.hasAttribute(name)) target.removeAttribute(name);
  for (const { name, value } of source.attributes) {
    if (target.getAttribute(name) !== value) target.setAttribute(name, value);
  }
  update(target, [...source.childNodes]);
  return target;
}

/** A listener for a parent, which passes on the `data-value` of the descendant that was clicked. */
export const onChoice = (choose) => (event) => {
  const chosen = event.target.closest("[data-value]");
  if (chosen) choose(chosen.dataset.value);
};

/** Buttons of which one is pressed. `options` are pairs of a value and its label. */
export const choices = (options, chosen) =>
  options.map(([value, label]) =>
    html("button", { type: "button", "data-value": value, "aria-pressed": `${`${value}` === `${chosen}`}` }, label),
  );

export const choiceGroup = (label, choose) =>
  html("div", { class: "choices", role: "group", "aria-label": label, onclick: onChoice(choose) });

export const card = (id, title, controls, ...body) =>
  html(
    "section",
    { id, class: "card", "aria-labelledby": `${id}-title` },
    html("header", {}, html("h2", { id: `${id}-title` }, title), html("div", { class: "controls" }, controls)),
    body,
  );

/** Calls `draw` when the element's size changes, and when it comes into view. */
export function whenResized(element, draw) {
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(element);
}

/** SVG text cannot wrap, so in a wide font this narrows the labels that would start left of the drawing. */
export function fitAxisLabels(drawing) {
  const room = (label) => label.x.baseVal[0].value;
  const labels = [...drawing.querySelectorAll("text.end")];
  for (const label of labels.filter((each) => each.getComputedTextLength() > room(each))) {
    label.setAttribute("textLength", room(label));
    label.setAttribute("lengthAdjust", "spacingAndGlyphs");
  }
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
