// Building elements. Strings become text nodes, never markup.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";
const DOWNLOAD_TIME = 60_000; // milliseconds for which a file stays in memory, to be saved

export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function fill(element, attributes = {}, ...children) {
  setAttributes(element, attributes);
  element.append(...(children.length ? children : [""])); // an empty text, for setText to change
  return element;
}

export const html = (tag, ...rest) => fill(document.createElement(tag), ...rest);
export const svg = (tag, ...rest) => fill(document.createElementNS(SVG_NAMESPACE, tag), ...rest);

export function button(className, label, onClick) {
  const element = html("button", { type: "button", class: className }, label);
  // A box that loses the focus shows its complaint or a message, which would move this button from
  // under the pointer before the click is complete. So the focus comes only with the click.
  element.addEventListener("mousedown", (event) => event.preventDefault());
  element.addEventListener("click", () => {
    element.focus({ preventScroll: true });
    onClick();
  });
  return element;
}

/**
 * Change the text of an element in place. Redrawing never adds or removes a node: under some of a
 * page's `:has()` rules, that would make the browser restyle the whole page.
 */
export function setText(element, text) {
  const { firstChild, lastChild } = element;
  if (firstChild !== lastChild)
    element.replaceChildren(text); // Sphinx has highlighted a word
  else if (firstChild.data !== text) firstChild.data = text; // or screen readers would repeat it
}

/** Offer a text to the reader as a file. */
export function download(name, type, text) {
  const address = URL.createObjectURL(new Blob([text], { type: `${type};charset=utf-8` }));
  html("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), DOWNLOAD_TIME);
}
