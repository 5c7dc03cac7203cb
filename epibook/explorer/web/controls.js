// The sliders and the preset buttons.
import { roundStep } from "./axes.js";
import { button, html, setText } from "./dom.js";
import { formatSetting, parseNumber, tidy, whyUnreadable } from "./format.js";

const POSITIONS = 200; // about one for each pixel of a slider
const WHOLE = 1e-9; // a count of strides this close to a whole number is that number
const FEWEST_DIGITS = 3; // of a log slider's values
const MOST_DIGITS = 15; // all that a float holds
const BOX_DIGITS = 7; // as many as fit in the box
const SMALLEST_DECIMAL = 1e-4; // below this, the box shows an exponent
const SUBSCRIPT = /(?!^)_([^_(]+)/;

/** A slider's positions 0 to `count`: round values, with both ends exact. */
export function positions({ low, high, log, step }) {
  const from = log ? Math.log(low) : low;
  const to = log ? Math.log(high) : high;
  const evenStride = (to - from) / POSITIONS;
  const stride = step ?? (log ? evenStride : roundStep(evenStride));
  const origin = step || log ? from : stride * Math.floor(from / stride + WHOLE);
  const strides = (to - origin) / stride;
  const count = step ? Math.floor(strides + WHOLE) : Math.ceil(strides - WHOLE);
  const digitsNeeded = Math.ceil(1 - Math.log10(stride));
  const digits = Math.min(Math.max(FEWEST_DIGITS, digitsNeeded), MOST_DIGITS);
  return {
    count,
    between(share) {
      const place = from + share * (to - from);
      return log ? Math.exp(place) : place;
    },
    valueAt(k) {
      if (k === 0) return low;
      if (k === count && !step) return high;
      const place = origin + k * stride;
      if (log) return tidy(Math.exp(place), digits);
      return Math.abs(place) < WHOLE * stride ? 0 : tidy(place);
    },
    positionOf(value) {
      const place = log ? Math.log(Math.max(value, low)) : value;
      return Math.min(Math.max(Math.round((place - origin) / stride), 0), count);
    },
  };
}

/** The nodes of a symbol, in which I_max has a subscript. */
function typeset(symbol) {
  return symbol.split(SUBSCRIPT).map((part, k) => (k % 2 ? html("sub", {}, part) : part));
}

function boxText(value) {
  const short = tidy(value, BOX_DIGITS);
  return short && Math.abs(short) < SMALLEST_DECIMAL ? short.toExponential() : String(short);
}

/** A slider with a box for typing any value. `onChange` gets each new one. */
export function sliderControl({ symbol, slider }, onChange) {
  const { count, valueAt, positionOf } = positions(slider);
  const name = html(
    "span",
    { class: "ex-name" },
    html("b", {}, ...typeset(symbol)),
    " ",
    slider.label,
  );
  const spoken = name.textContent.trim(); // the visible words, for readers who use voice control
  const range = html("input", { type: "range", min: 0, max: count, "aria-label": spoken });
  const box = html("input", {
    type: "text",
    autocomplete: "off",
    spellcheck: false,
    "aria-label": `${spoken}: typed value`,
  });
  const complaint = html("div", { class: "ex-complaint", role: "alert" });
  const entry = html("span", { class: "ex-entry" }, box, slider.unit);
  const element = html("div", { class: "ex-slider" }, name, entry, range, complaint);
  let edited = false; // else the box holds a rounded value, which must not replace the exact one

  function complain(text) {
    setText(complaint, text);
    box.setAttribute("aria-invalid", Boolean(text));
  }
  function enter() {
    if (!edited) return;
    const value = parseNumber(box.value);
    if (!Number.isNaN(value)) onChange(value);
    else complain(whyUnreadable(box.value));
  }
  function show(value) {
    range.value = positionOf(value);
    range.style.setProperty("--filled", range.value / count);
    range.setAttribute("aria-valuetext", `${formatSetting(value)} ${slider.unit}`.trim());
    box.value = boxText(value);
    box.style.setProperty("--characters", box.value.length);
    edited = false;
    complain("");
  }
  range.addEventListener("input", () => onChange(valueAt(range.valueAsNumber)));
  // Safari gives a slider no focus with a click, so the arrow keys could not finish a drag.
  range.addEventListener("click", () => range.focus({ preventScroll: true }));
  box.addEventListener("input", () => {
    edited = true;
  });
  box.addEventListener("change", enter);
  // In JupyterLab, Enter does not fire a change event.
  box.addEventListener("keydown", (event) => event.key === "Enter" && enter());
  return { element, show };
}

/** The presets and the reset button. `onChange` gets the values of all the inputs. */
export function presetControl({ inputs, presets }, onChange) {
  const start = inputs.map((input) => input.start);
  const buttons = presets.map(({ label, values }) =>
    button("ex-preset", label, () => onChange(values)),
  );
  const reset = button("ex-reset", "Reset", () => onChange(start));
  const unseen = html("span", { class: "ex-unseen" });
  let listed = ""; // what `unseen` says, so that a slider's move leaves its nodes alone
  const element = html("div", { class: "ex-presets" }, ...buttons, unseen, reset);
  function show(values) {
    const equals = (other) => other.every((value, k) => value === values[k]);
    presets.forEach((preset, k) => buttons[k].setAttribute("aria-pressed", equals(preset.values)));
    reset.setAttribute("aria-disabled", equals(start));
    const changes = inputs.flatMap(({ symbol, slider }, k) =>
      slider || values[k] === start[k] ? [] : [[symbol, formatSetting(values[k])]],
    );
    if (changes.join() === listed) return;
    listed = changes.join();
    const nodes = ([symbol, value], k) => [k ? ", " : "with ", ...typeset(symbol), ` = ${value}`];
    unseen.replaceChildren(...changes.flatMap(nodes));
  }
  return { element, show };
}
