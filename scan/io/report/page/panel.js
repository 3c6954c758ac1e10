// The map of one stream.

/**
 * @typedef {object} View What the reader has chosen.
 * @property {Layer} layer
 * @property {number} slice
 * @property {Cluster | undefined} cluster
 */

class Panel {
  /**
   * @param {HTMLElement} parent
   * @param {Atlas} atlas
   * @param {Camera} camera
   * @param {Stream} stream
   * @param {Record<Layer, Packed>} layers
   */
  constructor(parent, atlas, camera, stream, layers) {
    this.atlas = atlas;
    this.camera = camera;
    this.stream = stream;
    this.layers = layers;
    this.values = {
      observed: unpack(layers.observed),
      expected: unpack(layers.expected),
      residual: unpack(layers.residual),
    };
    const amounts = (stream.counts ? countScale : measurementScale)(this.values.observed, stream.least);
    this.scales = { observed: amounts, expected: amounts, residual: residualScale() };

    const figure = addHtml(parent, "figure", { class: "panel" });
    this.caption = addHtml(figure, "figcaption");
    this.viewport = addHtml(figure, "div", {
      class: "viewport",
      tabindex: 0,
      role: "group",
      "aria-label": `Map of ${stream.name}. The arrow keys move it; plus and minus zoom.`,
    });
    this.canvas = addHtml(this.viewport, "canvas");
    this.overlay = addSvg(this.viewport, "svg", { "aria-hidden": "true" });
    this.readout = addHtml(this.viewport, "p", { class: "readout", hidden: "" });
    this.legend = addSvg(figure, "svg", { class: "legend", role: "img", "aria-label": "Color scale" });
  }

  /**
   * @param {Layer} layer
   * @param {number} slice
   */
  frame(layer, slice) {
    const { count } = this.camera.places;
    return this.values[layer].subarray(slice * count, (slice + 1) * count);
  }

  /**
   * @param {View} view
   * @param {{cluster: Cluster, places: number[]}[]} outlined
   */
  draw(view, outlined) {
    const { atlas, camera, overlay, stream } = this;
    const unit = view.layer === "residual" ? "standard deviations" : stream.unit;
    this.caption.textContent = `${stream.name}: ${view.layer}${unit ? `, in ${unit}` : ""}`;
    this.readout.hidden = true;
    this.paint(this.frame(view.layer, view.slice), this.scales[view.layer]);
    drawLegend(this.legend, this.scales[view.layer], camera.width);

    overlay.replaceChildren();
    overlay.setAttribute("viewBox", `0 0 ${camera.width} ${camera.height}`);
    if (atlas.boundary.length > 0) {
      const d = atlas.boundary.map((line) => pathThrough(linePixels(camera, line))).join("");
      addSvg(overlay, "path", { class: "boundary", d });
    }
    drawGraticule(overlay, camera, atlas);
    for (const { cluster, places } of outlined) {
      drawOutline(overlay, camera, cluster, places, cluster === view.cluster);
    }
    thinRanks(overlay);
    if (camera.toScale) drawScaleBar(overlay, camera, atlas.geographic);
  }

  /**
   * @param {Float64Array} values For each place.
   * @param {ColorScale} scale
   */
  paint(values, scale) {
    const { camera, canvas } = this;
    const density = Math.max(2, window.devicePixelRatio); // At least 2, for print.
    canvas.width = camera.width * density;
    canvas.height = camera.height * density;
    const context = canvas.getContext("2d");
    if (!context) return;
    const [halfWidth, halfHeight] = camera.halfSize.map((size) => size * density);
    const square = camera.places.areCells || camera.radius < 2;
    context.strokeStyle = "rgb(23 33 43 / 45%)";
    context.lineWidth = 0.6 * density;

    const { areas } = camera.places;
    areas?.paint(context, camera, density, (place) =>
      Number.isNaN(values[place]) ? undefined : colorOf(scale, values[place]),
    );
    values.forEach((value, place) => {
      if (Number.isNaN(value) || areas?.has(place)) return;
      const [x, y] = camera.pixel(place).map((pixel) => pixel * density);
      if (x < -halfWidth || x > canvas.width + halfWidth) return;
      if (y < -halfHeight || y > canvas.height + halfHeight) return;
      context.fillStyle = colorOf(scale, value);
      if (square) {
        // Whole pixels, or seams would show between cells.
        const [left, top] = [Math.floor(x - halfWidth), Math.floor(y - halfHeight)];
        context.fillRect(left, top, Math.ceil(x + halfWidth) - left, Math.ceil(y + halfHeight) - top);
      } else {
        context.beginPath();
        context.arc(x, y, halfWidth, 0, 2 * Math.PI);
        context.fill();
        context.stroke();
      }
    });
  }

  /**
   * @param {MouseEvent} event
   * @returns {number} The place under the pointer, or -1.
   */
  placeAt(event) {
    const box = this.viewport.getBoundingClientRect();
    const reach = this.camera.halfSize.map((size) => Math.max(size, 4));
    const { areas } = this.camera.places;
    const context = this.canvas.getContext("2d");
    let [nearest, least] = [-1, 1];
    if (areas && context) nearest = areas.placeAt(context, this.camera, event.clientX - box.left, event.clientY - box.top);
    for (let place = 0; place < this.camera.places.count; place++) {
      if (areas?.has(place)) continue;
      const [x, y] = this.camera.pixel(place);
      const distance = Math.max(
        Math.abs(event.clientX - box.left - x) / reach[0],
        Math.abs(event.clientY - box.top - y) / reach[1],
      );
      if (distance < least) [nearest, least] = [place, distance];
    }
    return nearest;
  }

  /**
   * Shows the numbers of the place under the pointer.
   * @param {MouseEvent} event
   * @param {number} slice
   */
  inspect(event, slice) {
    const place = this.placeAt(event);
    this.readout.hidden = place < 0 || Number.isNaN(this.frame("observed", slice)[place]);
    if (this.readout.hidden) return;
    const lines = /** @type {Layer[]} */ (["observed", "expected", "residual"]).map((layer) => {
      const { low, step, bytes } = this.layers[layer];
      const value = this.frame(layer, slice)[place];
      const { least } = this.stream;
      if (layer !== "residual" && least > 0 && value === 0) return `${layer} fewer than ${least}`;
      const clipped = layer === "residual" && Math.abs(value) > -low - step / 2;
      const text = Number.isNaN(value) ? "unknown" : formatNumber(value, bytes === 1 ? step : 10 * step);
      return `${layer} ${text}${clipped ? " or beyond" : ""}`;
    });
    this.readout.textContent = [this.nameOf(place), ...lines].filter(Boolean).join("\n");
  }

  /** @param {number} place */
  nameOf(place) {
    const { names, geographic, xAxis, yAxis, x, y } = this.atlas;
    if (names.length > 0 || geographic) return names[place] ?? "";
    const { places } = this.camera;
    return (
      `${xAxis.name} ${formatCoordinate(xAxis, places.x[place], 20 * x.step)}, ` +
      `${yAxis.name} ${formatCoordinate(yAxis, places.y[place], 20 * y.step)}`
    );
  }
}
