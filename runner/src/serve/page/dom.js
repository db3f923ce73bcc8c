// Making and finding elements. Text is only ever set as text.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} kind
 * @returns {T}
 */
export function find(selector, kind) {
  const found = document.querySelector(selector);
  if (!(found instanceof kind)) throw new Error(`the page has no ${selector}`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function html(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * Replaces an element's children, and gives the focus back to the one with the same id.
 * @param {Element} parent
 * @param {Node[]} children
 */
export function refill(parent, children) {
  const focused = parent.contains(document.activeElement) ? document.activeElement?.id : "";
  parent.replaceChildren(...children);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

/**
 * Makes an element's children like some new ones, and touches only what differs, so that the browser lays
 * out and paints no more than that. Listeners and the focus stay with the old elements.
 * @param {Element} parent
 * @param {Node[]} children
 */
export function patch(parent, children) {
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
  children.forEach((wanted, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(wanted);
    else if (old.isEqualNode(wanted)) return;
    else if (old instanceof Text && wanted instanceof Text) old.data = wanted.data;
    else if (
      old instanceof Element &&
      wanted instanceof Element &&
      old.tagName === wanted.tagName &&
      old.id === wanted.id
    ) {
      for (const name of old.getAttributeNames())
        if (!wanted.hasAttribute(name)) old.removeAttribute(name);
      for (const { name, value } of wanted.attributes) assign(old, name, value);
      patch(old, [...wanted.childNodes]);
    } else old.replaceWith(wanted);
  });
}

/**
 * Sets an attribute if it differs. Even the same value would have the element painted again.
 * @param {Element} element
 * @param {string} name
 * @param {string} value
 */
export function assign(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

/**
 * The same for an element's text.
 * @param {Element} element
 * @param {string} text
 */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Gives a test of whether some values differ from those that it was last given.
 * @returns {(...values: unknown[]) => boolean}
 */
export function watcher() {
  /** @type {unknown[] | undefined} */
  let last;
  return (...values) => {
    const isNew = values.some((value, index) => !last || value !== last[index]);
    last = values;
    return isNew;
  };
}

/** @param {number | null} value */
export function digits(value, count = 6) {
  if (value === null) return "undefined";
  const rounded = Number(value.toPrecision(count));
  return rounded !== 0 && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}
