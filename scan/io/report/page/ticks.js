// Round numbers and dates for axes, legends and scale bars.

/** @typedef {{at: number, label: string}} Tick */

const MS_PER_DAY = 86400000;

/**
 * The least of 1, 2, 5, 10, 20, ... (and 0.5, 0.2, ...) that is at least `size`.
 * @param {number} size
 */
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([1, 2, 5].find((factor) => factor * power >= size) ?? 10);
}

/**
 * @param {number} value
 * @param {number} resolution Digits finer than this are dropped.
 */
function formatNumber(value, resolution) {
  const decimals = Math.max(0, Math.ceil(-Math.log10(resolution) - 1e-9));
  const size = Math.abs(value);
  if (size < resolution / 2) return "0";
  const text =
    decimals > 6 || size >= 1e9
      ? Number(value.toPrecision(4)).toExponential()
      : value.toLocaleString("en-US", { maximumFractionDigits: decimals, useGrouping: size >= 1e4 });
  return text.replace(/^-/, "−");
}

/**
 * @param {Interval} interval
 * @param {number} step
 * @returns {number[]}
 */
function multiplesIn([low, high], step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/**
 * @param {Interval} interval
 * @param {number} count The most ticks wanted, roughly.
 * @returns {Tick[]}
 */
function numberTicks(interval, count) {
  const step = roundStep((interval[1] - interval[0]) / count);
  return multiplesIn(interval, step).map((at) => ({ at, label: formatNumber(at, step) }));
}

/** @param {number} days */
function isoTime(days) {
  return new Date(Math.round(days * 86400) * 1000).toISOString().replace("T", " ");
}

/** @param {number} months */
function monthsToDays(months) {
  return Date.UTC(1970, Math.round(months)) / MS_PER_DAY;
}

/**
 * @param {Interval} interval In months.
 * @param {number} count
 * @returns {Tick[]}
 */
function monthTicks(interval, count) {
  const size = (interval[1] - interval[0]) / count;
  const step = [1, 2, 3, 6].find((months) => months >= size) ?? 12 * roundStep(Math.max(1, size / 12));
  return multiplesIn(interval, step).map((at) => ({
    at,
    label: isoTime(monthsToDays(at)).slice(0, step < 12 ? 7 : 4),
  }));
}

/**
 * @param {Interval} interval In days.
 * @param {number} count
 * @returns {Tick[]}
 */
function dayTicks([low, high], count) {
  const size = (high - low) / count;
  if (size > 21) {
    return monthTicks([low / 30.436875, high / 30.436875], count)
      .map(({ at, label }) => ({ at: monthsToDays(at), label }))
      .filter(({ at }) => at >= low && at <= high);
  }
  const steps = [1 / 1440, 1 / 288, 1 / 96, 1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 7, 14];
  const step = steps.find((days) => days >= size) ?? 21;
  const firstMonday = 4;
  return multiplesIn([low - firstMonday, high - firstMonday], step).map((days) => {
    const text = isoTime(days + firstMonday);
    const clock = text.slice(11, 16);
    return { at: days + firstMonday, label: clock === "00:00" ? text.slice(0, 10) : clock };
  });
}

/**
 * @param {Axis} axis
 * @param {Interval} interval
 * @param {number} pixels The length of the axis.
 * @returns {Tick[]}
 */
function axisTicks({ kind }, interval, pixels) {
  const count = Math.max(3, pixels / 75);
  if (kind === "days") return dayTicks(interval, count);
  return kind === "months" ? monthTicks(interval, count) : numberTicks(interval, count);
}

/**
 * @param {Axis} axis
 * @param {number} value
 * @param {number} resolution
 */
function formatCoordinate({ kind }, value, resolution) {
  if (kind === "number") return formatNumber(value, resolution);
  if (kind === "months") return isoTime(monthsToDays(value)).slice(0, 7);
  return isoTime(value + resolution / 2).slice(0, resolution < 0.1 ? 16 : 10);
}
