// The waveform, and the curves of a timeline's rows.

import { clamp } from "./dom.js";
import { view } from "./view.js";
import { CROSSINGS, ENERGY, FRAMES_PER_SECOND, RATE, STEPS_PER_DB, THRESHOLD } from "./wire.js";

const LEAST_PEAK = 1500;
const ENERGY_RANGE = 66 * STEPS_PER_DB;
const MOST_CROSSINGS = 0.9 * 255;

export const xOf = (frame) => view.x((frame + 0.5) / FRAMES_PER_SECOND);
export const yOf = (lane, share) => lane.top + lane.height * (1 - clamp(share, 0, 1));

/** The frames in sight, as runs of {frame, row} with no gap in them. */
export function visibleRuns() {
  const frames = [];
  for (let frame = Math.floor(view.start * FRAMES_PER_SECOND) - 1; frame <= view.end * FRAMES_PER_SECOND + 1; frame++) {
    const row = view.timeline.row(frame);
    if (row.length) frames.push({ frame, row });
  }
  return split(frames, (before, next) => next.frame > before.frame + 1);
}

export function split(points, apart) {
  const runs = [];
  points.forEach((point, index) =>
    index && !apart(points[index - 1], point) ? runs.at(-1).push(point) : runs.push([point]),
  );
  return runs;
}

function trace(run, y) {
  const path = new Path2D();
  for (const { frame, row } of run) path.lineTo(xOf(frame), y(row));
  return path;
}

export function stroke(context, path, colour, width, dash = []) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  context.setLineDash(dash);
  context.stroke(path);
}

export function drawWaveform(context, lane, runs, colours) {
  const peak = runs.flat().reduce((most, { frame }) => Math.max(most, view.timeline.peak(frame)), LEAST_PEAK);
  const [middle, gain] = [lane.top + lane.height / 2, (0.46 * lane.height) / peak];
  // Columns keep to the source's clock, or the outline would shimmer as it scrolls.
  const size = Math.max(2, Math.round(RATE / view.scale / Math.min(devicePixelRatio, 2)));
  context.fillStyle = colours.wave;
  for (const run of runs) {
    const first = Math.ceil((run[0].frame / FRAMES_PER_SECOND) * (RATE / size)) * size;
    const samples = view.timeline.samples(first / RATE, (run.at(-1).frame + 1) / FRAMES_PER_SECOND);
    for (let at = 0; at < samples.length; at += size) {
      let [low, high] = [samples[at], samples[at]];
      for (let index = at + 1; index <= at + size && index < samples.length; index++) {
        low = Math.min(low, samples[index]);
        high = Math.max(high, samples[index]);
      }
      const width = (size / RATE) * view.scale + 0.3;
      context.fillRect(view.x((first + at) / RATE), middle - high * gain - 0.4, width, (high - low) * gain + 0.8);
    }
  }
}

export function drawEnergy(context, lane, runs, colours, loudest) {
  const levelY = (level) => yOf(lane, 0.8 + (level - loudest) / ENERGY_RANGE);
  for (const run of runs) {
    const energy = trace(run, (row) => levelY(row[ENERGY]));
    const area = new Path2D(energy);
    area.lineTo(xOf(run.at(-1).frame), yOf(lane, 0));
    area.lineTo(xOf(run[0].frame), yOf(lane, 0));
    Object.assign(context, { fillStyle: colours.energy, globalAlpha: 0.12 });
    context.fill(area);
    context.globalAlpha = 1;
    stroke(
      context,
      trace(run, (row) => yOf(lane, (0.8 * row[CROSSINGS]) / MOST_CROSSINGS)),
      colours.crossings,
      1,
    );
    stroke(
      context,
      trace(run, (row) => levelY(row[THRESHOLD])),
      colours.threshold,
      1.2,
      [5, 4],
    );
    stroke(context, energy, colours.energy, 1.8);
  }
}
