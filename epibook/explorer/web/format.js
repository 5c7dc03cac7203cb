// Numbers as a reader would write them.

export const PERCENT = 100;
const FLOAT_DIGITS = 15; // all that a float holds
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const SETTING_DIGITS = 6; // enough to type a setting in again
const THOUSANDS_OR_DECIMAL = /^[-+]?[1-9]\d{0,2},\d{3}$/; // 1,000 could mean one or a thousand

/** A number without the debris of binary arithmetic. */
export const tidy = (value, digits = 12) => Number(value.toPrecision(digits));

/** Whether numbers of this size are short enough without a power of ten. */
export const isPlainSize = (size) => size >= 1e-3 && size < 1e6;

export function powerOfTen(exponent) {
  const signed = String(exponent).replace("-", "⁻");
  return `10${signed.replace(/\d/g, (digit) => SUPERSCRIPTS[digit])}`;
}

/** A number to so many significant digits, or a dash if it is undefined. */
export function formatNumber(value, digits = 4) {
  if (!Number.isFinite(value)) return "–";
  const sign = value < 0 ? "−" : "";
  const size = Math.abs(value);
  const rounded = tidy(size, digits);
  if (rounded === 0 || isPlainSize(rounded)) {
    return sign + (rounded >= 10 ** digits ? Math.round(size) : rounded);
  }
  const scientific = size.toExponential(digits - 1);
  const [mantissa, exponent] = scientific.split("e").map(Number);
  return sign + (mantissa === 1 ? "" : `${mantissa}×`) + powerOfTen(exponent);
}

export const formatSetting = (value) => formatNumber(value, SETTING_DIGITS);

/** A decimal number, or NaN. A comma may be the decimal point, as on many keypads. */
function decimal(text) {
  const plain = text.trim();
  if (!plain || THOUSANDS_OR_DECIMAL.test(plain)) return NaN;
  return Number(plain.replace(",", "."));
}

/** The number in a typed text such as 0.25, 1/4 or 25%, or NaN. */
export function parseNumber(text) {
  const plain = text.trim().replaceAll("−", "-");
  const [top, bottom = "1", ...rest] = plain.replace(/%$/, "").split("/");
  const ratio = decimal(top) / decimal(bottom);
  const value = plain.endsWith("%") ? tidy(ratio / PERCENT, FLOAT_DIGITS) : ratio;
  return Number.isFinite(value) && !rest.length ? value : NaN;
}

/** What to tell a reader whose text `parseNumber` cannot read. */
export function whyUnreadable(text) {
  const parts = text.replaceAll("−", "-").split(/[/%]/);
  const unclear = parts.map((part) => part.trim()).find((part) => THOUSANDS_OR_DECIMAL.test(part));
  if (!unclear) return `Cannot read “${text}”. Type a number such as 0.25, 1/4, 25% or 1e-6.`;
  const readings = `${unclear.replace(",", "")} or ${Number(unclear.replace(",", "."))}`;
  return `Cannot read “${text}”: the comma may mark thousands or decimals. Type ${readings}.`;
}
