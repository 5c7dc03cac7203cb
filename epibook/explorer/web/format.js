// Numbers as a reader would write them.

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

/** The number in a typed text, or NaN. A comma may be the decimal point, as on many keypads. */
export function parseNumber(text) {
  const plain = text.trim().replaceAll("−", "-");
  if (!plain || THOUSANDS_OR_DECIMAL.test(plain)) return NaN;
  const value = Number(plain.replace(",", "."));
  return Number.isFinite(value) ? value : NaN;
}
