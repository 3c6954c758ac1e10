// What is drawn over the colors of a map: grid lines, boundary, clusters and scale bar.

/**
 * @param {Camera} camera
 * @param {Line} line
 */
function linePixels(camera, { points }) {
  return Array.from({ length: points.length / 2 }, (_, i) => [
    camera.x(points[2 * i]),
    camera.y(points[2 * i + 1]),
  ]);
}

/**
 * Parallels and meridians, or round values of the two axes. Each is labelled where it meets the
 * left or the bottom edge.
 * @param {SVGElement} svg
 * @param {Camera} camera
 * @param {Atlas} atlas
 */
function drawGraticule(svg, camera, atlas) {
  const [x, y] = [camera.visible(0), camera.visible(1)];
  const within = (/** @type {Interval} */ [low, high]) => (/** @type {Tick} */ { at }) => at >= low && at <= high;
  const across = atlas.geographic
    ? atlas.parallels
    : axisTicks(atlas.yAxis, y, camera.height)
        .filter(within(camera.bounds.y))
        .map(({ at, label }) => ({ label, points: [x[0], at, x[1], at] }));
  const upright = atlas.geographic
    ? atlas.meridians
    : axisTicks(atlas.xAxis, x, camera.width)
        .filter(within(camera.bounds.x))
        .map(({ at, label }) => ({ label, points: [at, y[0], at, y[1]] }));

  [across, upright].forEach((lines, axis) => {
    let previous = -Infinity;
    for (const line of lines) {
      const pixels = linePixels(camera, line);
      addSvg(svg, "path", { class: "graticule", d: pathThrough(pixels) });
      const edge = nearestIndex(pixels.map((pixel) => pixel[axis]), axis * camera.height);
      const at = pixels[edge][1 - axis];
      const room = axis === 0 ? at > 28 && at < camera.height - 20 : at > 32 && at < camera.width - 50;
      if (!room || Math.abs(at - previous) < (axis === 0 ? 20 : 64)) continue;
      previous = at;
      if (axis === 0) addSvg(svg, "text", { x: 4, y: at + 4 }, line.label);
      else addSvg(svg, "text", { x: at, y: camera.height - 5, "text-anchor": "middle" }, line.label);
    }
  });
  if (atlas.geographic) return;
  addSvg(svg, "text", { x: 4, y: 14 }, `↑ ${atlas.yAxis.name}`);
  const corner = { x: camera.width - 4, y: camera.height - 18, "text-anchor": "end" };
  addSvg(svg, "text", corner, `${atlas.xAxis.name} →`);
}

/**
 * @param {SVGElement} svg
 * @param {Camera} camera
 * @param {boolean} geographic
 */
function drawScaleBar(svg, camera, geographic) {
  const length = roundStep(40 / camera.scale(0));
  const [size, unit] = !geographic ? [length, ""] : length < 1 ? [1000 * length, " m"] : [length, " km"];
  const [right, y] = [camera.width - 10, 24];
  const left = right - length * camera.scale(0);
  const bar = addSvg(svg, "g", { class: "scale-bar" });
  addSvg(bar, "path", { d: pathThrough([[left, y - 4], [left, y], [right, y], [right, y - 4]]) });
  addSvg(bar, "text", { x: (left + right) / 2, y: y - 7, "text-anchor": "middle" }, formatNumber(size, size) + unit);
}

/**
 * Path data for the sides of cells that do not face another of the cells.
 * @param {Camera} camera
 * @param {number[]} members
 */
function cellBorders(camera, members) {
  const [halfWidth, halfHeight] = camera.halfSize;
  const centers = members.map((place) => camera.pixel(place));
  const keyOf = (/** @type {number} */ x, /** @type {number} */ y) =>
    `${Math.round((x - centers[0][0]) / (2 * halfWidth))} ${Math.round((y - centers[0][1]) / (2 * halfHeight))}`;
  const inside = new Set(centers.map(([x, y]) => keyOf(x, y)));
  const sides = [[halfWidth, 0], [-halfWidth, 0], [0, halfHeight], [0, -halfHeight]];
  return centers.flatMap(([x, y]) =>
    sides
      .filter(([dx, dy]) => !inside.has(keyOf(x + 2 * dx, y + 2 * dy)))
      .map(([dx, dy]) => {
        const [alongX, alongY] = dx === 0 ? [halfWidth + 0.7, 0] : [0, halfHeight + 0.7];
        return pathThrough([[x + dx - alongX, y + dy - alongY], [x + dx + alongX, y + dy + alongY]]);
      }),
  ).join("");
}

/**
 * Path data for a ring around each site.
 * @param {Camera} camera
 * @param {number[]} members
 */
function siteRings(camera, members) {
  const r = camera.radius + 1.5;
  const ring = (/** @type {number[]} */ [x, y]) =>
    `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  return members.map((place) => ring(camera.pixel(place))).join("");
}

/**
 * @param {SVGElement} svg
 * @param {Camera} camera
 * @param {Cluster} cluster
 * @param {number[]} members Its places in the slice on show.
 * @param {boolean} selected
 */
function drawOutline(svg, camera, cluster, members, selected) {
  const group = addSvg(svg, "g", { class: `cluster-outline ${cluster.sign}`, "data-rank": cluster.rank });
  group.classList.toggle("weak", !cluster.significant);
  group.classList.toggle("selected", selected);
  const { areas, areCells } = camera.places;
  const dots = members.filter((place) => !areas?.has(place));
  const d = areCells ? cellBorders(camera, members) : siteRings(camera, dots) + (areas?.outerBorders(camera, members) ?? "");
  addSvg(group, "path", { class: "halo", d });
  addSvg(group, "path", { d });
  const tops = [
    ...dots.map((place) => camera.pixel(place)).map(([x, y]) => [x, y - camera.halfSize[1]]),
    ...(areas ? areas.vertices(members).map((i) => [camera.x(areas.x[i]), camera.y(areas.y[i])]) : []),
  ];
  const [x, y] = tops.reduce((a, b) => (b[1] < a[1] ? b : a));
  addSvg(group, "text", { x, y: y - 6, "text-anchor": "middle" }, String(cluster.rank));
}

/**
 * Where the numbers of clusters would overlap, keeps the chosen cluster's, and else the best's.
 * @param {SVGElement} svg With the best outline last.
 */
function thinRanks(svg) {
  const ranks = (/** @type {string} */ style) => [...svg.querySelectorAll(`.cluster-outline${style} text`)];
  /** @type {number[][]} */
  const taken = [];
  for (const rank of [...ranks(".selected"), ...ranks(":not(.selected)").reverse()]) {
    const [x, y] = ["x", "y"].map((name) => Number(rank.getAttribute(name)));
    if (taken.some((other) => Math.abs(other[0] - x) < 16 && Math.abs(other[1] - y) < 13)) rank.remove();
    else taken.push([x, y]);
  }
}
