// The numbers of the timelines: unpacking them, and pooling the steps that are too many to draw.
"use strict";

const DAY = 86400;
const PERIODS = [1, 10, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY, 2 * DAY, 7 * DAY, 28 * DAY];

// The reverse of `_planes` in explorer.py.
async function unpack([size, text]) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length);
  for (let at = 0; at < binary.length; at++) packed[at] = binary.charCodeAt(at);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / size;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < size; plane++) {
    for (let at = 0; at < count; at++) bytes[at * size + plane] = planes[plane * count + at];
  }
  return size === 8 ? new Float64Array(bytes.buffer) : new Float32Array(bytes.buffer);
}

// The last place whose time is at most `moment`, or else the first.
function placeOf(time, moment) {
  let [low, high] = [0, time.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (time[middle] <= moment) low = middle;
    else high = middle - 1;
  }
  return low;
}

// The seconds to pool so that the view has at most `most` groups, or 0 if each step has room.
function periodOf(view, time, most) {
  const span = view.to - view.from;
  if (!view.long && placeOf(time, view.to) - placeOf(time, view.from) <= most) return 0;
  const least = Math.max(span / most, view.long ? DAY : 0);
  return PERIODS.find((period) => period >= least) ?? Math.ceil(least / DAY) * DAY;
}

// The places that bound the groups in view: group i has the values from bounds[i] up to bounds[i + 1].
// Periods are counted from midnight.
function boundsOf(view, time, period) {
  const last = time.length - 1;
  const group = (at) => (period ? Math.floor((view.start + time[at]) / period + 1e-9) : at);
  let first = Math.min(placeOf(time, view.from), last - 1);
  while (first > 0 && group(first - 1) === group(first)) first--;
  const bounds = [first];
  for (let at = first + 1; at <= last; at++) {
    if (at < last && group(at) === group(at - 1)) continue;
    bounds.push(at);
    if (time[at] > view.to) break;
  }
  return bounds;
}

// Each group's lowest, highest and mean, or null if it has no value. The last instant joins the last group.
function pool(values, bounds, time) {
  const [low, high, mean] = [[], [], []];
  for (let group = 1; group < bounds.length; group++) {
    const end = bounds[group] === time.length - 1 ? values.length : bounds[group];
    let [least, most, sum, count] = [Infinity, -Infinity, 0, 0];
    for (let at = bounds[group - 1]; at < end; at++) {
      const value = values[at];
      if (Number.isNaN(value)) continue;
      if (value < least) least = value;
      if (value > most) most = value;
      sum += value;
      count++;
    }
    low.push(count ? least : null);
    high.push(count ? most : null);
    mean.push(count ? sum / count : null);
  }
  return { low, high, mean };
}
