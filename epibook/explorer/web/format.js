// Numbers as a reader would write them.

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/** A number without the debris of binary arithmetic. */
export const tidy = (value, digits = 12) => Number(value.toPrecision(digits));

export function powerOfTen(exponent) {
  return `10${String(exponent)
    .replace("-", "⁻")
    .replace(/\d/g, (d) => SUPERSCRIPTS[d])}`;
}

/** A number to so many significant digits, or a dash if it is undefined. */
export function formatNumber(value, digits = 4) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(tidy(value, digits));
  const sign = value < 0 ? "−" : "";
  if (size === 0 || (size >= 1e-3 && size < 1e6)) {
    return sign + (size >= 10 ** digits ? Math.round(Math.abs(value)) : size);
  }
  const [mantissa, exponent] = Math.abs(value)
    .toExponential(digits - 1)
    .split("e")
    .map(Number);
  return sign + (mantissa === 1 ? "" : `${mantissa}×`) + powerOfTen(exponent);
}

/** The number in a typed text, or NaN. A comma may be the decimal point, as on many keypads. */
export function parseNumber(text) {
  const plain = text.trim().replaceAll("−", "-");
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(plain)) return NaN; // 1,000 could mean one or a thousand
  const value = plain ? Number(plain.replace(",", ".")) : NaN;
  return Number.isFinite(value) ? value : NaN;
}
