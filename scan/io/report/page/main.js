// Ties the list of clusters, the map and the charts together.

class Page {
  /** @param {ReportData} report */
  constructor(report) {
    this.report = report;
    /** @type {Cluster | undefined} */
    this.cluster = report.clusters[0];
    /** @type {{chart: Chart, cursor: SVGElement}[]} */
    this.timelines = [];
    this.map = report.atlas && new MapView(report, report.atlas, (at) => this.moveCursors(at));
    if (this.cluster) this.map?.select(this.cluster);

    for (const button of document.querySelectorAll("button[data-rank]")) {
      button.addEventListener("click", () => {
        this.choose(Number(button.getAttribute("data-rank")));
        if (button.closest(".finding")) this.leadToChoice();
      });
    }
  }

  /** @param {number} rank */
  choose(rank) {
    this.cluster = this.report.clusters.find((cluster) => cluster.rank === rank);
    if (!this.cluster) return;
    this.map?.select(this.cluster);
    this.map?.moveTo(this.cluster);
    this.drawTimelines();
    this.map?.draw();
    this.drawChoice();
  }

  /** Brings the eye and the keyboard from a finding down to its cluster. */
  leadToChoice() {
    const button = document.querySelector(".ranking [aria-pressed=true]");
    if (button instanceof HTMLElement) button.focus();
    byId("explore").scrollIntoView();
  }

  drawChoice() {
    const { cluster, report } = this;
    if (!cluster) return;
    const isChosen = (/** @type {Element} */ element) => element.getAttribute("data-rank") === String(cluster.rank);
    byId("chosen").hidden = false;
    for (const button of document.querySelectorAll(".ranking button")) {
      button.setAttribute("aria-pressed", String(isChosen(button)));
    }
    for (const detail of document.querySelectorAll(".detail")) {
      detail.toggleAttribute("hidden", !isChosen(detail));
    }
    const plots = byId(`series-${cluster.rank}`);
    plots.replaceChildren();
    for (const series of cluster.series) drawSeries(plots, series, report.sequence, 180);
    const { expected, band } = SERIES_KEY;
    const hasLine = cluster.series.some(({ labels }) => labels.length === 0);
    addKey(plots, hasLine ? { ...SERIES_KEY, member: "in the cluster" } : { member: "observed", expected, band });
  }

  drawTimelines() {
    const { map, report } = this;
    const parent = byId("timelines");
    parent.replaceChildren();
    const height = !map && report.timelines.length < 3 ? 340 : 140;
    this.timelines = report.timelines.map((series) => {
      const chart = drawSeries(parent, series, report.sequence, height);
      const inStream = (/** @type {Cluster} */ cluster) =>
        cluster.series.some(({ stream, marked }) => stream === series.stream && marked.length > 0);
      chart.markClusters(report.clusters.filter(inStream), ({ at }) => at);
      for (const { span, sign, usual } of report.streams[series.stream].areaWide) {
        const y = Math.max(chart.top, Math.min(chart.y(usual), chart.bottom));
        chart.line("usual", ...chart.tint(`area-wide ${sign}`, span).map((x) => [x, y]));
      }
      const { cluster } = this;
      if (cluster && inStream(cluster)) {
        chart.line(`duration ${cluster.sign}`, ...cluster.span.map((at) => [chart.x(at), chart.top + 1]));
      }
      chart.svg.addEventListener("click", (event) => {
        map?.slideTo(chart.valueAt(event));
        map?.draw();
      });
      return { chart, cursor: chart.line("cursor") };
    });
    const periods = report.streams.some(({ areaWide }) => areaWide.length > 0);
    const more = periods && { usual: "usual level, where the whole area departs from it" };
    if (report.timelines.length > 0) addKey(parent, { ...SERIES_KEY, ...more });
  }

  /** @param {number} at */
  moveCursors(at) {
    if (this.report.atlas?.slices.length === 1) return;
    for (const { chart, cursor } of this.timelines) {
      cursor.setAttribute("d", pathThrough([[chart.x(at), chart.top], [chart.x(at), chart.bottom]]));
    }
  }

  /** Draws every figure at the present width. */
  draw() {
    this.drawTimelines();
    this.map?.resize();
    this.map?.draw();
    this.drawChoice();
    drawChecks(this.report);
  }
}

document.querySelectorAll(".lead, h2, h3, .warnings li").forEach(keepHyphensWhole);

const page = new Page(JSON.parse(byId("data").textContent ?? ""));
page.draw();

let drawnWidth = document.body.clientWidth;
window.addEventListener("resize", () => {
  if (document.body.clientWidth === drawnWidth) return;
  drawnWidth = document.body.clientWidth;
  page.draw();
});
window.addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});
