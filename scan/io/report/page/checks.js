// The two charts of the model check.

/**
 * A histogram of the null maxima with the clusters' scores marked. Scores far beyond every maximum
 * would squeeze it to a sliver, so the axis is then logarithmic.
 * @param {HTMLElement} parent
 * @param {ReportData} report
 */
function drawNullMaxima(parent, { nullMaxima, threshold, ...report }) {
  const clusters = report.clusters.filter(({ score }) => score !== null);
  const [least, greatest] = extent(nullMaxima);
  const all = extent(nullMaxima, clusters.map(({ score }) => Number(score)));
  const logarithmic = all[0] > 0 && all[1] > 4 * greatest;
  const warp = logarithmic ? Math.log10 : (/** @type {number} */ score) => score;
  const x = widen([warp(all[0]), warp(all[1])], 0.05);

  const bins = Math.min(30, Math.ceil(1.5 * Math.sqrt(nullMaxima.length)));
  const binWidth = Math.max((warp(greatest) - warp(least)) / bins, (x[1] - x[0]) / 100);
  const percent = new Array(bins).fill(0);
  for (const score of nullMaxima) {
    const bin = Math.min(bins - 1, Math.floor((warp(score) - warp(least)) / binWidth));
    percent[bin] += 100 / nullMaxima.length;
  }

  const chart = new Chart(parent, {
    description: "Histogram of the best scores in simulated data, with the clusters' scores marked",
    height: 240,
    x,
    y: [0, 1.15 * Math.max(...percent)],
    xTicks: (pixels) => (logarithmic ? logTicks(x) : numberTicks(x, pixels / 60)),
    xTitle: `Score${logarithmic ? ", log scale" : ""} (bars in % of simulations)`,
  });
  percent.forEach((share, bin) => {
    const [left, right] = [bin, bin + 1].map((edge) => chart.x(warp(least) + edge * binWidth));
    const y = chart.y(share);
    addSvg(chart.svg, "rect", { class: "bar", x: left, y, width: right - left - 1, height: chart.bottom - y });
  });
  if (threshold !== null) {
    const at = chart.x(warp(threshold));
    const onLeft = at > 0.7 * chart.width;
    chart.line("threshold", [at, chart.top], [at, chart.bottom]);
    const label = `threshold ${formatNumber(threshold, 0.1)}`;
    chart.text(label, at + (onLeft ? -5 : 5), chart.top + 14, onLeft ? "end" : "start");
  }
  for (const { score } of clusters) {
    chart.line("score", ...[chart.top, chart.bottom].map((y) => [chart.x(warp(Number(score))), y]));
  }
  chart.markClusters(clusters, ({ score }) => warp(Number(score)));
}

/**
 * @param {Interval} interval Of base-10 logarithms.
 * @returns {Tick[]}
 */
function logTicks([low, high]) {
  const ticks = [];
  const ratio = high - low > 3 ? 9 : 1.5;
  for (let value = roundStep(10 ** low); value <= 10 ** high; value = roundStep(ratio * value)) {
    ticks.push({ at: Math.log10(value), label: formatNumber(value, Math.min(1, value)) });
  }
  return ticks;
}

/**
 * @param {HTMLElement} parent
 * @param {Stream} stream
 */
function drawQuantiles(parent, { name, quantiles: { normal, observed, low, high } }) {
  const figure = addHtml(parent, "figure");
  addHtml(figure, "figcaption", {}, `${name}: residuals in standard deviations`);
  const [first, last] = extent(normal);
  const x = widen([first, last], 0.04);
  const chart = new Chart(figure, {
    description: `Quantile plot of the residuals of ${name}`,
    height: 212,
    x,
    y: widen(extent(normal, observed, low, high), 0.04),
    xTicks: (pixels) => numberTicks(x, pixels / 50),
    xTitle: "Normal quantile",
  });
  if (low.length > 0) chart.band(normal, low, high);
  chart.line("diagonal", ...chart.pixels([first, last], [first, last]));
  chart.dots("dot", chart.pixels(normal, observed), 2.25);
}

/** @param {ReportData} report */
function drawChecks(report) {
  const checked = report.streams.filter(({ quantiles }) => quantiles.normal.length > 0);
  byId("null-card").hidden = report.nullMaxima.length === 0;
  byId("quantile-card").hidden = checked.length === 0;
  byId("null-maxima").replaceChildren();
  byId("quantiles").replaceChildren();
  if (report.nullMaxima.length > 0) drawNullMaxima(byId("null-maxima"), report);
  for (const stream of checked) drawQuantiles(byId("quantiles"), stream);
}
