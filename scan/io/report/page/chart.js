// The frame that all charts share, and the chart of a series against its expected range.

/**
 * @typedef {object} ChartSpec
 * @property {string} description For screen readers.
 * @property {number} height
 * @property {Interval} x
 * @property {Interval} y
 * @property {(pixels: number) => Tick[]} xTicks
 * @property {string} xTitle May be empty.
 */

/** A linear plot area with its axes, as wide as its parent. */
class Chart {
  /**
   * @param {HTMLElement} parent
   * @param {ChartSpec} spec
   */
  constructor(parent, spec) {
    const yTicks = numberTicks(spec.y, Math.max(4, spec.height / 40));
    this.spec = spec;
    this.width = Math.max(200, parent.clientWidth);
    this.left = 10 + 7 * Math.max(3, ...yTicks.map(({ label }) => label.length));
    this.right = this.width - 8;
    this.top = 20;
    this.bottom = spec.height - (spec.xTitle ? 36 : 20);
    this.svg = addSvg(parent, "svg", {
      class: "chart",
      viewBox: `0 0 ${this.width} ${spec.height}`,
      role: "img",
      "aria-label": spec.description,
    });
    for (const { at, label } of yTicks) {
      this.line("grid", [this.left, this.y(at)], [this.right, this.y(at)]);
      this.text(label, this.left - 6, this.y(at) + 4, "end");
    }
    this.line("axis", [this.left, this.bottom], [this.right, this.bottom]);
    let taken = 0;
    for (const { at, label } of spec.xTicks(this.right - this.left)) {
      const x = this.x(at);
      this.line("axis", [x, this.bottom], [x, this.bottom + 4]);
      const half = 3.5 * label.length;
      const middle = Math.max(half, Math.min(x, this.width - half));
      if (middle - half < taken) continue;
      this.text(label, middle, this.bottom + 16);
      taken = middle + half;
    }
    if (spec.xTitle) this.text(spec.xTitle, (this.left + this.right) / 2, spec.height - 4);
  }

  /** @param {number} value */
  x(value) {
    const [low, high] = this.spec.x;
    return this.left + ((value - low) / (high - low)) * (this.right - this.left);
  }

  /** @param {number} value */
  y(value) {
    const [low, high] = this.spec.y;
    return this.bottom - ((value - low) / (high - low)) * (this.bottom - this.top);
  }

  /**
   * The value on the x axis under the pointer.
   * @param {MouseEvent} event
   */
  valueAt(event) {
    const box = this.svg.getBoundingClientRect();
    const pixel = ((event.clientX - box.left) / box.width) * this.width;
    const [low, high] = this.spec.x;
    return low + ((pixel - this.left) / (this.right - this.left)) * (high - low);
  }

  /**
   * @param {string} style
   * @param {...number[]} points In pixels.
   */
  line(style, ...points) {
    return addSvg(this.svg, "path", { class: style, d: pathThrough(points) });
  }

  /**
   * @param {string} text
   * @param {number} x
   * @param {number} y
   */
  text(text, x, y, anchor = "middle") {
    return addSvg(this.svg, "text", { x, y, "text-anchor": anchor }, text);
  }

  /**
   * @param {number[]} xs
   * @param {number[]} ys
   */
  pixels(xs, ys) {
    return xs.map((x, i) => [this.x(x), this.y(ys[i])]);
  }

  /**
   * @param {number[]} xs
   * @param {number[]} low
   * @param {number[]} high
   */
  band(xs, low, high) {
    this.line("band", ...this.pixels(xs, low), ...this.pixels(xs, high).reverse());
  }

  /**
   * @param {string} style
   * @param {number[][]} points In pixels.
   * @param {number} r
   */
  dots(style, points, r) {
    return points.map(([cx, cy]) => addSvg(this.svg, "circle", { class: style, cx, cy, r }));
  }

  /**
   * Tints the plot between two values on the x axis, under all that is drawn so far.
   * @param {string} style
   * @param {Interval} span
   * @returns {Interval} The edges of the tint, in pixels.
   */
  tint(style, [first, last]) {
    const [x, right] = [this.x(first) - 2, this.x(last) + 2];
    const box = { x, width: right - x, y: this.top, height: this.bottom - this.top };
    this.svg.prepend(addSvg(this.svg, "rect", { class: style, ...box }));
    return [x, right];
  }

  /**
   * Triangles along the top, one for each cluster. Where numbers would collide, the best rank wins.
   * @param {Cluster[]} clusters Best first.
   * @param {(cluster: Cluster) => number} valueOf
   */
  markClusters(clusters, valueOf) {
    for (const cluster of [...clusters].reverse()) {
      const d = `M${this.x(valueOf(cluster))} ${this.top - 1}l-4 -7h8z`;
      addSvg(this.svg, "path", { class: `marker ${cluster.significant ? cluster.sign : "weak"}`, d });
    }
    /** @type {number[]} */
    const taken = [];
    for (const cluster of clusters) {
      const x = this.x(valueOf(cluster));
      if (taken.some((other) => Math.abs(other - x) < 16)) continue;
      taken.push(x);
      this.text(String(cluster.rank), x, this.top - 11).classList.add("rank-label");
    }
  }
}

/**
 * Cuts a series where it has a gap that a reader would see, so that no line is drawn across it.
 * @param {number[]} x Ascending.
 * @returns {Interval[]} The first index of each run, and the one past its last.
 */
function unbrokenRuns(x) {
  const steps = x.slice(1).map((at, i) => at - x[i]);
  const usual = [...steps].sort((a, b) => a - b)[Math.floor(0.9 * steps.length)];
  const gap = Math.max(2.5 * usual, 0.01 * (x[x.length - 1] - x[0]));
  const cuts = [0, ...steps.flatMap((step, i) => (step > gap ? [i + 1] : [])), x.length];
  return cuts.slice(1).map((end, i) => [cuts[i], end]);
}

/**
 * @param {HTMLElement} parent
 * @param {Series} series
 * @param {Axis} axis
 * @param {number} height
 * @returns {Chart}
 */
function drawSeries(parent, series, axis, height) {
  const { x, labels, observed, expected, low, high } = series;
  const least = observed.includes(0) ? series.least : 0;
  const ordered = labels.length === 0;
  const figure = addHtml(parent, "figure");
  addHtml(figure, "figcaption", {}, series.title + (least > 0 ? ` (gray: fewer than ${least})` : ""));
  const xRange = widen(extent(x), ordered ? 0.01 : 0.08);
  const chart = new Chart(figure, {
    description: `${series.title}: observed against the expected range`,
    height,
    x: xRange,
    y: widen(extent(observed, expected, low, high, least > 0 ? [0, least] : []), 0.05),
    xTicks: (pixels) => (ordered ? axisTicks(axis, xRange, pixels) : []),
    xTitle: !ordered ? "The cluster's places" : axis.kind === "number" ? axis.name : "",
  });
  if (least > 0) {
    const [left, y] = [chart.left, chart.y(least)];
    addSvg(chart.svg, "rect", { class: "floor", x: left, y, width: chart.right - left, height: chart.y(0) - y });
  }
  const points = chart.pixels(x, observed);
  if (ordered && x.length > 1) {
    for (const [start, end] of unbrokenRuns(x)) {
      const part = (/** @type {number[]} */ values) => values.slice(start, end);
      chart.band(part(x), part(low), part(high));
      chart.line("expected", ...chart.pixels(part(x), part(expected)));
      chart.line("observed", points[start], ...points.slice(start, end));
    }
  } else {
    points.forEach(([at], i) => {
      chart.line("interval", [at, chart.y(low[i])], [at, chart.y(high[i])]);
      chart.line("expected", [at - 4, chart.y(expected[i])], [at + 4, chart.y(expected[i])]);
    });
    chart.dots("dot", points, 2);
  }
  const crowded = ordered && series.marked.length > 20;
  chart.dots(crowded ? "member crowded" : "member", series.marked.map((i) => points[i]), crowded ? 1.75 : 4).forEach((dot, i) => {
    if (!ordered) addSvg(dot, "title", {}, labels[series.marked[i]]);
  });
  return chart;
}

const SERIES_KEY = { observed: "observed", expected: "expected", band: "usual range (about 95%)" };
