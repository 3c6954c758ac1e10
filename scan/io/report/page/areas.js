// The outlines of places that are areas, such as counties.

class Areas {
  /** @param {PackedAreas} packed */
  constructor(packed) {
    this.x = unpack(packed.x);
    this.y = unpack(packed.y);
    let next = 0;
    /** For each place and ring, the numbers of its vertices. */
    this.rings = packed.rings.map((sizes) => sizes.map((size) => Array.from({ length: size }, () => next++)));
    /** The paths are drawn from here, as a canvas keeps them in single precision. */
    this.origin = [this.x[0], this.y[0]];
    this.paths = this.rings.map((rings) => {
      const path = new Path2D();
      for (const ring of rings) {
        const part = new Path2D();
        for (const i of ring) part.lineTo(this.x[i] - this.origin[0], this.y[i] - this.origin[1]);
        part.closePath();
        path.addPath(part);
      }
      return path;
    });
  }

  /**
   * Whether a place has an outline. One that has none is drawn as a dot.
   * @param {number} place
   */
  has(place) {
    return this.rings[place].length > 0;
  }

  /**
   * The numbers of the vertices of some places.
   * @param {number[]} places
   */
  vertices(places) {
    return places.flatMap((place) => this.rings[place].flat());
  }

  /**
   * Fills each area with its color. An area with no value has only its border.
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {number} density Of the canvas, in its pixels to one of the panel.
   * @param {(place: number) => string | undefined} colorAt
   */
  paint(context, camera, density, colorAt) {
    const [across, up] = [camera.scale(0) * density, camera.scale(1) * density];
    context.save();
    context.setTransform(across, 0, 0, -up, camera.x(this.origin[0]) * density, camera.y(this.origin[1]) * density);
    this.paths.forEach((path, place) => {
      context.fillStyle = colorAt(place) ?? "transparent";
      context.fill(path, "evenodd");
    });
    // Borders thin as the areas shrink, or they would hide the colors.
    context.lineWidth = (Math.min(0.6, camera.radius / 10) * density) / Math.max(across, up);
    context.lineJoin = "round";
    for (const path of this.paths) context.stroke(path);
    context.restore();
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {number} left In pixels.
   * @param {number} top
   * @returns {number} The place there, or -1.
   */
  placeAt(context, camera, left, top) {
    const x = (left - camera.x(this.origin[0])) / camera.scale(0);
    const y = (camera.y(this.origin[1]) - top) / camera.scale(1);
    return this.paths.findIndex((path) => context.isPointInPath(path, x, y, "evenodd"));
  }

  /**
   * Path data for the borders of some places that do not face another of them.
   * @param {Camera} camera
   * @param {number[]} places
   */
  outerBorders(camera, places) {
    const rings = places.flatMap((place) => this.rings[place]);
    const keyOf = (/** @type {number[]} */ ring, /** @type {number} */ at) =>
      [ring[at], ring[(at + 1) % ring.length]].map((i) => `${this.x[i]} ${this.y[i]}`).sort().join();
    /** @type {Map<string, number>} */
    const uses = new Map();
    for (const ring of rings) {
      ring.forEach((_, at) => uses.set(keyOf(ring, at), (uses.get(keyOf(ring, at)) ?? 0) + 1));
    }
    const pixel = (/** @type {number} */ i) => `${camera.x(this.x[i]).toFixed(1)} ${camera.y(this.y[i]).toFixed(1)}`;
    return rings
      .flatMap((ring) => [
        `M${pixel(ring[0])}`,
        ...ring.map((_, at) => (uses.get(keyOf(ring, at)) === 1 ? "L" : "M") + pixel(ring[(at + 1) % ring.length])),
      ])
      .join("");
  }
}
