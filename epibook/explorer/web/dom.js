// Building elements. Strings become text nodes, never markup.

export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function fill(element, attributes = {}, ...children) {
  setAttributes(element, attributes).append(...(children.length ? children : [""]));
  return element;
}

export const html = (tag, ...rest) => fill(document.createElement(tag), ...rest);
export const svg = (tag, ...rest) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);

/**
 * Change the text of an element in place. Redrawing never adds or removes a node: under some of a
 * page's `:has()` rules, that would make the browser restyle the whole page.
 */
export function setText({ firstChild }, text) {
  if (firstChild.data !== text) firstChild.data = text; // or screen readers would repeat it
}
