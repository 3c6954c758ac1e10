// Color scales. Both ramps change steadily in lightness and never set red against green, so they
// survive color blindness and a grey printer.

/**
 * @typedef {object} ColorScale
 * @property {string[]} palette
 * @property {(value: number) => number} position From 0 to 1 along the palette.
 * @property {Tick[]} ticks
 */

/**
 * @param {string[]} stops Colors as #rrggbb.
 * @returns {string[]} Colors in even steps through the stops.
 */
function ramp(stops) {
  const steps = 64;
  return Array.from({ length: steps + 1 }, (_, i) => {
    const at = (i / steps) * (stops.length - 1);
    const below = Math.min(Math.floor(at), stops.length - 2);
    const channels = [1, 3, 5].map((offset) => {
      const [a, b] = [below, below + 1].map((s) => parseInt(stops[s].slice(offset, offset + 2), 16));
      return Math.round(a + (b - a) * (at - below));
    });
    return `rgb(${channels.join(" ")})`;
  });
}

const SEQUENTIAL = ramp(["#fffde6", "#c9e8b6", "#6cc2bd", "#2b8cbb", "#26509c", "#101d52"]);
// Pale within two standard deviations, where most of the map is by chance.
const DIVERGING = ramp([
  "#12467f", "#4b92c6", "#b0d1e7", "#e4eff6", "#fdfdfb", "#fdeedd", "#f9c99b", "#e07b39", "#8f2a0c",
]);

/**
 * @param {ColorScale} scale
 * @param {number} value
 */
function colorOf({ palette, position }, value) {
  return palette[Math.round(Math.min(1, Math.max(0, position(value))) * (palette.length - 1))];
}

/** @returns {ColorScale} */
function residualScale() {
  const labels = ["−4 or lower", "−2", "as expected", "+2", "+4 or higher"];
  return {
    palette: DIVERGING,
    position: (value) => (value + 4) / 8,
    ticks: labels.map((label, i) => ({ at: 2 * i - 4, label })),
  };
}

/**
 * Logarithmic, as an event can be hundreds of times the usual count.
 * @param {Float64Array} values
 * @param {number} least Counts below this are given as 0.
 * @returns {ColorScale}
 */
function countScale(values, least) {
  const top = Math.max(1, least, extent(values)[1]);
  const position = (/** @type {number} */ value) => Math.log1p(Math.max(0, value)) / Math.log1p(top);
  const marks = [0];
  for (let at = Math.max(1, least); position(at) < 0.86; at = roundStep(1.5 * at)) {
    if (position(at) - position(marks[marks.length - 1]) > 0.13) marks.push(at);
  }
  const ticks = [...marks, top].map((at) => ({ at, label: at < least ? `< ${least}` : formatNumber(at, 1) }));
  return { palette: SEQUENTIAL, position, ticks };
}

/**
 * Linear over the middle 99% of a sample of the values, so that outliers do not flatten the rest.
 * @param {Float64Array} values
 * @returns {ColorScale}
 */
function measurementScale(values) {
  const stride = Math.ceil(values.length / 50000);
  const sample = values.filter((value, i) => i % stride === 0 && !Number.isNaN(value)).sort();
  const tail = Math.floor(0.005 * sample.length);
  const [low, high] = widen(extent(sample.subarray(tail, sample.length - tail)), 0);
  const resolution = (high - low) / 20;
  const ticks = ["≤ ", "", "≥ "].map((prefix, i) => {
    const at = low + (i * (high - low)) / 2;
    return { at, label: prefix + formatNumber(at, resolution) };
  });
  return { palette: SEQUENTIAL, position: (value) => (value - low) / (high - low), ticks };
}

/**
 * @param {SVGSVGElement} svg
 * @param {ColorScale} scale
 * @param {number} width
 */
function drawLegend(svg, { palette, position, ticks }, width) {
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} 26`);
  const step = width / palette.length;
  palette.forEach((fill, i) => addSvg(svg, "rect", { x: i * step, width: step + 1, height: 9, fill }));
  ticks.forEach(({ at, label }, i) => {
    const anchor = i === 0 ? "start" : i === ticks.length - 1 ? "end" : "middle";
    const x = position(at) * width;
    const clear = (/** @type {number} */ room, /** @type {string} */ end) => room > 6 * (end.length + label.length);
    if (anchor === "middle" && !(clear(x, ticks[0].label) && clear(width - x, ticks[ticks.length - 1].label))) return;
    addSvg(svg, "text", { x, y: 22, "text-anchor": anchor }, label);
  });
}
