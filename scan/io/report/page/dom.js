// Making elements. Text goes in as text nodes only, so a user's names can never become markup.

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no element #${id}`);
  return element;
}

/**
 * @template {Element} T
 * @param {Element} parent
 * @param {T} element
 * @param {Attributes} attributes
 * @param {string} text
 * @returns {T}
 */
function attach(parent, element, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return parent.appendChild(element);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @param {Attributes} attributes
 */
function addHtml(parent, tag, attributes = {}, text = "") {
  return attach(parent, document.createElement(tag), attributes, text);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @param {Attributes} attributes
 */
function addSvg(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return attach(parent, element, attributes, text);
}

/**
 * Path data for a line through points given in pixels.
 * @param {number[][]} points
 */
function pathThrough(points) {
  return points.map(([x, y], i) => `${i ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");
}

/**
 * Keeps the dates and flags in the text of an element from breaking at their hyphens.
 * @param {Element} element
 */
function keepHyphensWhole(element) {
  for (const node of [...element.childNodes]) {
    if (!(node instanceof Text)) continue;
    const pieces = document.createElement("span");
    node.data.split(/(\d{4}(?:-\d\d)+|--[a-z-]+)/).forEach((piece, i) => {
      if (i % 2 === 1) addHtml(pieces, "span", { class: "whole" }, piece);
      else pieces.append(piece);
    });
    node.replaceWith(...pieces.childNodes);
  }
}

/**
 * A row that explains the marks of a figure.
 * @param {Element} parent
 * @param {Record<string, string>} entries The text for each class of swatch.
 */
function addKey(parent, entries) {
  const key = addHtml(parent, "p", { class: "key" });
  for (const [swatch, text] of Object.entries(entries)) {
    const entry = addHtml(key, "span");
    addHtml(entry, "i", { class: `swatch ${swatch}` });
    entry.append(text);
  }
}
