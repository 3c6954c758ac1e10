// What payload.cpp puts in the page, and how to unpack it. The scripts of this folder are joined
// into one, so they share a scope.

/**
 * @typedef {object} Axis
 * @property {string} name
 * @property {"number" | "days" | "months"} kind Dates count from the start of 1970.
 *
 * @typedef {object} Series Observed values against their expected range.
 * @property {number} stream
 * @property {string} title
 * @property {number[]} x
 * @property {string[]} labels If not empty, x counts these unordered observations.
 * @property {number} least Counts below this are given as 0.
 * @property {number[]} observed
 * @property {number[]} expected
 * @property {number[]} low
 * @property {number[]} high
 * @property {number[]} marked Indices of the values that lie in the cluster.
 *
 * @typedef {object} Packed Value i is low + step * code[i]; the largest code marks a gap.
 * @property {number} low
 * @property {number} step
 * @property {1 | 2} bytes
 * @property {string} codes Base64, little-endian.
 *
 * @typedef {"observed" | "expected" | "residual"} Layer
 *
 * @typedef {object} Stream
 * @property {string} name
 * @property {string} unit
 * @property {boolean} counts
 * @property {number} least Counts below this are given as 0.
 * @property {{span: Interval, sign: "high" | "low", usual: number}[]} areaWide Significant periods of the whole area.
 * @property {Record<Layer, Packed>} [layers] Values by slice, then place.
 * @property {{normal: number[], observed: number[], low: number[], high: number[]}} quantiles
 *
 * @typedef {object} Line
 * @property {number[]} points Alternating x and y.
 * @property {string} [label]
 *
 * @typedef {object} PackedAreas The rings of all places, end to end.
 * @property {Packed} x For each vertex.
 * @property {Packed} y
 * @property {number[][]} rings For each place, the vertices in each of its rings.
 *
 * @typedef {object} Atlas
 * @property {Axis} xAxis
 * @property {Axis} yAxis
 * @property {boolean} geographic If so, x and y are in km.
 * @property {[number, number]} cell Width and height; zero for sites.
 * @property {Packed} x For each place.
 * @property {Packed} y
 * @property {string[]} names For each place, or empty.
 * @property {PackedAreas | null} areas
 * @property {string} sliderName
 * @property {{label: string, at: number}[]} slices
 * @property {Line[]} boundary
 * @property {Line[]} parallels
 * @property {Line[]} meridians
 *
 * @typedef {object} Outline The places that a cluster holds in a run of slices.
 * @property {number} stream
 * @property {number} first
 * @property {number} last
 * @property {number[]} places
 *
 * @typedef {object} Cluster
 * @property {number} rank
 * @property {number | null} score Null if it is withheld.
 * @property {boolean} significant
 * @property {"high" | "low"} sign
 * @property {number} at Where it peaks on the axis of the timeline.
 * @property {Interval} span Its first and last step there.
 * @property {Outline[]} outlines
 * @property {Series[]} series
 *
 * @typedef {object} ReportData
 * @property {Stream[]} streams
 * @property {Atlas | null} atlas
 * @property {Axis} sequence The axis of the timeline.
 * @property {Series[]} timelines
 * @property {Cluster[]} clusters
 * @property {number[]} nullMaxima Ascending.
 * @property {number | null} threshold
 *
 * @typedef {[number, number]} Interval
 */

/**
 * @param {Packed} packed
 * @returns {Float64Array} With NaN at gaps.
 */
function unpack({ low, step, bytes, codes }) {
  const text = atob(codes);
  const gap = 256 ** bytes - 1;
  const values = new Float64Array(text.length / bytes);
  for (let i = 0; i < values.length; i++) {
    const upper = bytes === 2 ? text.charCodeAt(2 * i + 1) : 0;
    const code = text.charCodeAt(bytes * i) + 256 * upper;
    values[i] = code === gap ? NaN : low + step * code;
  }
  return values;
}

/**
 * The least and the greatest of the values that are not NaN.
 * @param {...Iterable<number>} lists
 * @returns {Interval}
 */
function extent(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return low <= high ? [low, high] : [0, 1];
}

/**
 * Widens an interval by a share of its length at each end. A point becomes an interval.
 * @param {Interval} interval
 * @param {number} share
 * @returns {Interval}
 */
function widen([low, high], share) {
  const margin = high > low ? share * (high - low) : 1;
  return [low - margin, high + margin];
}

/**
 * @param {number[]} values
 * @param {number} target
 * @returns {number} The index of the value closest to the target.
 */
function nearestIndex(values, target) {
  const distance = (/** @type {number} */ i) => Math.abs(values[i] - target);
  return values.reduce((best, _, i) => (distance(i) < distance(best) ? i : best), 0);
}
