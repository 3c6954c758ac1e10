// The panels of the map, with their controls.

class MapView {
  /**
   * @param {ReportData} report
   * @param {Atlas} atlas
   * @param {(at: number) => void} onSlide Told where the slider is, on the axis of the timeline.
   */
  constructor(report, atlas, onSlide) {
    this.atlas = atlas;
    this.clusters = report.clusters;
    this.onSlide = onSlide;
    this.camera = new Camera(atlas, new Places(atlas));
    /** @type {View} */
    this.view = { layer: "residual", slice: 0, cluster: undefined };
    this.panels = report.streams.flatMap((stream) =>
      stream.layers ? [new Panel(byId("panels"), atlas, this.camera, stream, stream.layers)] : [],
    );
    this.slider = /** @type {HTMLInputElement} */ (byId("slider"));
    this.slider.max = String(atlas.slices.length - 1);
    byId("slider-name").textContent = atlas.sliderName;
    byId("slider-row").hidden = atlas.slices.length < 2;
    byId("map").hidden = false;
    this.listenToControls();
    for (const panel of this.panels) this.listenToPanel(panel);
  }

  listenToControls() {
    const { camera, slider, view } = this;
    const on = (/** @type {string} */ id, /** @type {string} */ type, /** @type {(event: Event) => void} */ act) =>
      byId(id).addEventListener(type, (event) => {
        act(event);
        this.draw();
      });
    on("slider", "input", () => (view.slice = slider.valueAsNumber));
    on("layers", "change", ({ target }) => {
      view.layer = /** @type {Layer} */ (/** @type {HTMLInputElement} */ (target).value);
    });
    on("zoom-in", "click", () => camera.zoomBy(1.6));
    on("zoom-out", "click", () => camera.zoomBy(1 / 1.6));
    on("zoom-all", "click", () => camera.showAll());
  }

  /** @param {Panel} panel */
  listenToPanel(panel) {
    const { camera } = this;
    const { viewport } = panel;
    /** @type {Record<string, (() => void) | undefined>} */
    const keys = {
      ArrowLeft: () => camera.pan(-40, 0),
      ArrowRight: () => camera.pan(40, 0),
      ArrowUp: () => camera.pan(0, -40),
      ArrowDown: () => camera.pan(0, 40),
      "+": () => camera.zoomBy(1.6),
      "-": () => camera.zoomBy(1 / 1.6),
    };
    viewport.addEventListener("keydown", (event) => {
      const act = keys[event.key];
      if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      act();
      this.draw();
    });

    let last = [0, 0];
    viewport.addEventListener("pointerdown", (event) => {
      viewport.setPointerCapture(event.pointerId);
      last = [event.clientX, event.clientY];
      panel.inspect(event, this.view.slice);
    });
    viewport.addEventListener("pointermove", (event) => {
      if (!viewport.hasPointerCapture(event.pointerId)) return panel.inspect(event, this.view.slice);
      camera.pan(last[0] - event.clientX, last[1] - event.clientY);
      last = [event.clientX, event.clientY];
      this.draw();
    });
    viewport.addEventListener("mouseleave", () => (panel.readout.hidden = true));
  }

  /** @param {number} at On the axis of the timeline. */
  slideTo(at) {
    this.view.slice = nearestIndex(this.atlas.slices.map((slice) => slice.at), at);
  }

  /**
   * Goes to the slice where a cluster peaks, or the nearest that shows some of it.
   * @param {Cluster} cluster
   */
  select(cluster) {
    this.view.cluster = cluster;
    this.slideTo(cluster.at);
    const slices = cluster.outlines.map(({ first, last }) => Math.min(last, Math.max(first, this.view.slice)));
    if (slices.length > 0) this.view.slice = slices[nearestIndex(slices, this.view.slice)];
  }

  /** @param {Cluster} cluster */
  moveTo(cluster) {
    this.camera.show(cluster.outlines.flatMap(({ places }) => places));
  }

  resize() {
    this.camera.resize(this.panels[0].viewport.clientWidth);
  }

  draw() {
    const { slice } = this.view;
    const { label, at } = this.atlas.slices[slice];
    this.slider.valueAsNumber = slice;
    this.slider.setAttribute("aria-valuetext", label);
    byId("slider-value").textContent = label;
    // Clusters can be wide, and the outlines of all the chance ones would cover the map.
    const shown = this.clusters.filter((cluster) => cluster.significant || cluster === this.view.cluster);
    this.panels.forEach((panel, stream) => {
      const outlined = shown.flatMap((cluster) =>
        cluster.outlines
          .filter((outline) => outline.stream === stream && outline.first <= slice && slice <= outline.last)
          .map(({ places }) => ({ cluster, places })),
      );
      panel.draw(this.view, outlined.reverse());
    });
    this.onSlide(at);
  }
}
