// The sliders and the preset buttons.
import { roundStep } from "./axes.js";
import { html, setText } from "./dom.js";
import { formatNumber, parseNumber, tidy } from "./format.js";

const POSITIONS = 200;

/** A slider's positions 0 to `count`: round values, with both ends exact. */
export function positions({ low, high, log, step }) {
  const [from, to] = log ? [Math.log(low), Math.log(high)] : [low, high];
  const stride = step ?? (log ? (to - from) / POSITIONS : roundStep((to - from) / POSITIONS));
  const origin = step || log ? from : stride * Math.floor(from / stride + 1e-9);
  const strides = (to - origin) / stride;
  const count = step ? Math.floor(strides + 1e-9) : Math.ceil(strides - 1e-9);
  const digits = Math.min(Math.max(3, Math.ceil(1 - Math.log10(stride))), 15);
  return {
    count,
    between: (share) => (log ? Math.exp(from + share * (to - from)) : from + share * (to - from)),
    valueAt(k) {
      if (k === 0 || (k === count && !step)) return k ? high : low;
      const value = origin + k * stride;
      if (log) return tidy(Math.exp(value), digits);
      return Math.abs(value) < 1e-9 * stride ? 0 : tidy(value);
    },
    positionOf(value) {
      const k = Math.round(((log ? Math.log(Math.max(value, low)) : value) - origin) / stride);
      return Math.min(Math.max(k, 0), count);
    },
  };
}

/** A slider with a box for typing any value. `onChange` gets each new one. */
export function sliderControl({ symbol, slider }, onChange) {
  const { count, valueAt, positionOf } = positions(slider);
  const name = [symbol, slider.label].filter(Boolean).join(", ");
  const range = html("input", { type: "range", min: 0, max: count, "aria-label": name });
  const box = html("input", {
    type: "text",
    autocomplete: "off",
    spellcheck: false,
    "aria-label": `${name}: typed value`,
  });
  const complaint = html("div", { class: "ex-complaint", role: "alert" });
  const complain = (text) => {
    setText(complaint, text);
    box.setAttribute("aria-invalid", Boolean(text));
  };
  range.addEventListener("input", () => onChange(valueAt(range.valueAsNumber)));
  const enter = () => {
    const value = parseNumber(box.value);
    if (!Number.isNaN(value)) onChange(value);
    else complain(`Cannot read “${box.value}”. Type a number such as 0.25, 1000 or 1e-6.`);
  };
  box.addEventListener("change", enter);
  // In JupyterLab, Enter does not fire a change event.
  box.addEventListener("keydown", (event) => event.key === "Enter" && enter());
  const parts = symbol.split(/(?!^)_([^_(]+)/).map((x, k) => (k % 2 ? html("sub", {}, x) : x));
  const element = html(
    "div",
    { class: "ex-slider" },
    html("span", { class: "ex-name" }, html("b", {}, ...parts), " ", slider.label),
    html("span", { class: "ex-entry" }, box, slider.unit),
    range,
    complaint,
  );
  function show(value) {
    range.value = positionOf(value);
    range.style.setProperty("--filled", range.value / count);
    range.setAttribute("aria-valuetext", `${formatNumber(value, 6)} ${slider.unit}`.trim());
    const short = tidy(value, 7);
    box.value = short && Math.abs(short) < 1e-4 ? short.toExponential() : short;
    complain("");
  }
  return { element, show };
}

/** The presets and the reset button. `onChange` gets the values of all the inputs. */
export function presetControl({ inputs, presets }, onChange) {
  const start = inputs.map((input) => input.start);
  const button = (role, label, values) => {
    const element = html("button", { type: "button", class: role }, label);
    element.addEventListener("click", () => onChange(values));
    return element;
  };
  const buttons = presets.map(({ label, values }) => button("ex-preset", label, values));
  const reset = button("ex-reset", "Reset", start);
  const unseen = html("span", { class: "ex-unseen" });
  const hint = html("span", { class: "ex-hint" }, "Faint: original");
  const element = html("div", { class: "ex-presets" }, ...buttons, unseen, reset, hint);
  function show(values) {
    const equals = (other) => other.every((value, k) => value === values[k]);
    presets.forEach((preset, k) => buttons[k].setAttribute("aria-pressed", equals(preset.values)));
    reset.setAttribute("aria-disabled", equals(start));
    hint.style.visibility = equals(start) ? "hidden" : "visible";
    const changes = inputs.flatMap(({ symbol, slider }, k) =>
      slider || values[k] === start[k] ? [] : `${symbol} = ${formatNumber(values[k], 6)}`,
    );
    setText(unseen, changes.length ? `with ${changes.join(", ")}` : "");
  }
  return { element, show };
}
