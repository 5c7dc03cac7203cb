// An explorer's values as the query of an address, in the form that _addresses.py writes:
//
//   page.html?ceiling-preset=Figure+3&ceiling-block=Theorem+1&ceiling.p=0.4#explorer-ceiling
//
// The query holds them, so that the fragment stays an ordinary anchor.

const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const LONGEST_QUOTE = 30; // characters, so that a notice stays short
const MOST_REASONS = 3;

export const anchorOf = (id) => `explorer-${id}`;
const presetKey = (id) => `${id}-preset`;
const blockKey = (id) => `${id}-block`;

/** Whether a key of the query belongs to the explorer with this id. */
export const owns = (id, key) =>
  [presetKey(id), blockKey(id)].includes(key) || key.startsWith(`${id}.`);

/** Whether a key is meant for some explorer, which the page may not have. */
export const namesExplorer = (key) => /-(preset|block)$|\./.test(key);

export function quoted(text) {
  return `“${text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text}”`;
}

/** The settings that an address can name. An empty label names the model's own values. */
function namedSettings(spec) {
  return [...spec.presets, { label: "", values: spec.inputs.map((input) => input.start) }];
}

/**
 * The keys and values that lead from `opening`, the values in the page itself, to `values`.
 * What has no slider can be reached only through a preset. `block` names the marked theorem.
 */
export function toQuery(spec, opening, { values, block }) {
  let shortest = null;
  for (const base of [{ label: null, values: opening }, ...namedSettings(spec)]) {
    const changed = [...spec.inputs.keys()].filter((k) => values[k] !== base.values[k]);
    if (changed.some((k) => !spec.inputs[k].slider)) continue;
    if (!shortest || changed.length < shortest.changed.length) shortest = { base, changed };
  }
  const { base, changed } = shortest;
  const numbers = changed.map((k) => [`${spec.id}.${spec.inputs[k].name}`, String(values[k])]);
  const names = [
    [presetKey(spec.id), base.label],
    [blockKey(spec.id), block],
  ];
  return [...names.filter(([, name]) => name !== null), ...numbers];
}

/** Why a text cannot set an input, or nothing if it can. As in its box, any number can. */
function objection(name, input, text) {
  if (!input?.slider) return `there is no slider ${quoted(name)}`;
  const isNumber = DECIMAL.test(text) && Number.isFinite(Number(text));
  return isNumber ? "" : `${quoted(text)} is not a number for ${name}`;
}

/** The `values` and the `block` that a query sets, and the `reasons` for ignoring parts of it. */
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
  const block = query.get(blockKey(spec.id));
  if (block === null || spec.theorems.some(({ name }) => name === block)) {
    return { values, block, reasons };
  }
  return { values, block: null, reasons: [...reasons, `there is no theorem ${quoted(block)}`] };
}

export function noticeText(reasons) {
  if (!reasons.length) return "";
  const listed = reasons.slice(0, MOST_REASONS);
  if (reasons.length > listed.length) listed.push(`and ${reasons.length - listed.length} more`);
  return `Part of this link was ignored: ${listed.join("; ")}.`;
}
