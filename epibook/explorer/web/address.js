// An explorer's values as the query of an address, in the form that addresses.py writes:
//
//   page.html?ceiling-preset=Figure+3&ceiling.p=0.4#explorer-ceiling
//
// The query holds them, so that the fragment stays an ordinary anchor.
import { formatNumber } from "./format.js";

const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const LONGEST_QUOTE = 30; // characters, so that a notice stays short
const MOST_REASONS = 3;

export const anchorOf = (id) => `explorer-${id}`;
const presetKey = (id) => `${id}-preset`;

/** Whether a key of the query belongs to the explorer with this id. */
export const owns = (id, key) => key === presetKey(id) || key.startsWith(`${id}.`);

/** Whether a key is meant for some explorer, which the page may not have. */
export const namesExplorer = (key) => key.endsWith("-preset") || key.includes(".");

export function quoted(text) {
  return `“${text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text}”`;
}

/** The settings that an address can name. An empty label names the model's own values. */
function namedSettings(spec) {
  return [...spec.presets, { label: "", values: spec.inputs.map((input) => input.start) }];
}

/**
 * The keys and values that lead from `opening`, the values in the page itself, to `values`.
 * What has no slider can be reached only through a preset.
 */
export function toQuery(spec, opening, values) {
  let shortest = null;
  for (const base of [{ label: null, values: opening }, ...namedSettings(spec)]) {
    const changed = [...spec.inputs.keys()].filter((k) => values[k] !== base.values[k]);
    if (changed.some((k) => !spec.inputs[k].slider)) continue;
    if (!shortest || changed.length < shortest.changed.length) shortest = { base, changed };
  }
  const { base, changed } = shortest;
  const numbers = changed.map((k) => [`${spec.id}.${spec.inputs[k].name}`, String(values[k])]);
  return base.label === null ? numbers : [[presetKey(spec.id), base.label], ...numbers];
}

/** Why a text cannot set an input, or nothing if it can. */
function objection(name, input, text) {
  if (!input?.slider) return `there is no slider ${quoted(name)}`;
  if (!DECIMAL.test(text)) return `${quoted(text)} is not a number for ${name}`;
  const { low, high } = input.slider;
  if (Number(text) >= low && Number(text) <= high) return "";
  return `${name} runs from ${formatNumber(low)} to ${formatNumber(high)}, not to ${quoted(text)}`;
}

/** The `values` that a query sets, and the `reasons` for which parts of it were ignored. */
export function fromQuery(spec, opening, query) {
  const reasons = [];
  let values = [...opening];
  for (const label of query.getAll(presetKey(spec.id))) {
    const setting = namedSettings(spec).find((each) => each.label === label);
    if (setting) values = [...setting.values];
    else reasons.push(`there is no preset ${quoted(label)}`);
  }
  const prefix = `${spec.id}.`;
  for (const [key, text] of query) {
    if (!key.startsWith(prefix)) continue;
    const name = key.slice(prefix.length);
    const index = spec.inputs.findIndex((input) => input.name === name);
    const reason = objection(name, spec.inputs[index], text);
    if (reason) reasons.push(reason);
    else values[index] = Number(text);
  }
  return { values, reasons };
}

export function noticeText(reasons) {
  if (!reasons.length) return "";
  const listed = reasons.slice(0, MOST_REASONS);
  if (reasons.length > listed.length) listed.push(`and ${reasons.length - listed.length} more`);
  return `Part of this link was ignored: ${listed.join("; ")}.`;
}
