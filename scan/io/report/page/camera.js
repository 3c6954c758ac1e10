// Where the places are, and which part of them the panels of the map show.

/** The places of an atlas, unpacked. */
class Places {
  /** @param {Atlas} atlas */
  constructor(atlas) {
    this.x = unpack(atlas.x);
    this.y = unpack(atlas.y);
    this.count = this.x.length;
    this.cell = atlas.cell;
    this.areCells = atlas.cell[0] > 0;
    this.areas = atlas.areas && new Areas(atlas.areas);

    // Sites that share a point, such as schools in one building, are drawn around it.
    /** @type {Map<number, [number, number]>} Offsets, in radii of a dot. */
    this.offsets = new Map();
    for (let first = 0, end = 1; first < this.count; first = end++) {
      while (this.x[end] === this.x[first] && this.y[end] === this.y[first]) end++;
      const sharing = end - first;
      for (let i = 0; sharing > 1 && i < sharing; i++) {
        const reach = Math.min(3, 1 / Math.sin(Math.PI / sharing));
        const angle = (2 * Math.PI * i) / sharing;
        this.offsets.set(first + i, [reach * Math.cos(angle), reach * Math.sin(angle)]);
      }
    }
  }
}

/** Maps coordinates to the pixels of a panel. All panels share one, and so move together. */
class Camera {
  /**
   * @param {Atlas} atlas
   * @param {Places} places
   */
  constructor(atlas, places) {
    this.places = places;
    const [x, y] = [places.x, places.y].map((values, axis) => {
      const [low, high] = extent(values, [places.areas?.x, places.areas?.y][axis] ?? []);
      return widen([low - atlas.cell[axis] / 2, high + atlas.cell[axis] / 2], 0);
    });
    this.bounds = { x, y };
    this.span = [x[1] - x[0], y[1] - y[0]];
    const aspect = this.span[1] / this.span[0];
    /** Whether a length means the same on both axes. */
    this.toScale = atlas.geographic || (atlas.xAxis.kind === "number" && aspect > 0.2 && aspect < 5);
    this.width = 0;
    this.height = 0;
    this.center = [0, 0];
    this.zoom = 1;
    /** Pixels to a unit of each axis, at zoom 1. */
    this.unit = [1, 1];
    this.resize(300);
    this.showAll();
  }

  /** @param {number} width Of a panel. */
  resize(width) {
    if (width < 100) return; // A hidden frame, or a window on its way to another size.
    const wanted = this.toScale ? (width * this.span[1]) / this.span[0] : 0.6 * width;
    this.width = width;
    this.height = Math.round(Math.max(220, Math.min(wanted, 440, 1.25 * width)));
    const margin = this.places.areCells || this.places.areas ? 36 : 56;
    const fit = [(width - margin) / this.span[0], (this.height - margin) / this.span[1]];
    this.unit = this.toScale ? fit.map(() => Math.min(...fit)) : fit;
  }

  showAll() {
    this.center = [this.bounds.x, this.bounds.y].map(([low, high]) => (low + high) / 2);
    this.zoom = 1;
  }

  /**
   * Centers on some places, close enough to tell them apart and wide enough to show what is around.
   * @param {number[]} members
   */
  show(members) {
    if (members.length === 0) return;
    const { areas } = this.places;
    const boxes = /** @type {("x" | "y")[]} */ (["x", "y"]).map((axis) =>
      extent(
        members.map((i) => this.places[axis][i]),
        areas ? areas.vertices(members).map((i) => areas[axis][i]) : [],
      ),
    );
    const spacing = this.span.map((span, axis) => this.places.cell[axis] || span / Math.sqrt(this.places.count));
    const zooms = boxes.map(([low, high], axis) => {
      const wanted = Math.max(2 * (high - low + spacing[axis]), (this.places.areCells ? 14 : 5) * spacing[axis]);
      return [this.width, this.height][axis] / (wanted * this.unit[axis]);
    });
    this.center = boxes.map(([low, high]) => (low + high) / 2);
    this.zoom = Math.max(1, Math.min(...zooms));
  }

  /** @param {number} factor */
  zoomBy(factor) {
    this.zoom = Math.min(1000, Math.max(0.5, this.zoom * factor));
  }

  /**
   * @param {number} right In pixels.
   * @param {number} down
   */
  pan(right, down) {
    this.center = [this.center[0] + right / this.scale(0), this.center[1] - down / this.scale(1)];
  }

  /**
   * Pixels to a unit.
   * @param {number} axis
   */
  scale(axis) {
    return this.unit[axis] * this.zoom;
  }

  /** @param {number} x */
  x(x) {
    return this.width / 2 + (x - this.center[0]) * this.scale(0);
  }

  /** @param {number} y */
  y(y) {
    return this.height / 2 - (y - this.center[1]) * this.scale(1);
  }

  /**
   * @param {number} axis
   * @returns {Interval}
   */
  visible(axis) {
    const half = [this.width, this.height][axis] / 2 / this.scale(axis);
    return [this.center[axis] - half, this.center[axis] + half];
  }

  /** The radius of a site's dot, from the room that each site has. */
  get radius() {
    const area = this.span[0] * this.scale(0) * this.span[1] * this.scale(1);
    return Math.max(1.2, Math.min(10, 0.22 * Math.sqrt(area / this.places.count)));
  }

  /**
   * The center of a place, in pixels.
   * @param {number} place
   */
  pixel(place) {
    const [x, y] = [this.x(this.places.x[place]), this.y(this.places.y[place])];
    const offset = this.places.offsets.get(place);
    return offset ? [x + offset[0] * this.radius, y + offset[1] * this.radius] : [x, y];
  }

  /** Half the width and height of what is drawn for a place, in pixels. */
  get halfSize() {
    const { areCells, cell } = this.places;
    return cell.map((size, axis) => (areCells ? (size * this.scale(axis)) / 2 : this.radius));
  }
}
