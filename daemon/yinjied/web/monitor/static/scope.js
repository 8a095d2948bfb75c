// The picture: four lanes on one time axis, with the syllables' edges drawn through them.

import { drawEnergy, drawWaveform, stroke, visibleRuns } from "./curves.js";
import { $, clock } from "./dom.js";
import { drawPitch, pitchScale } from "./pitch.js";
import { onPreferences, t } from "./preferences.js";
import { drawSpectrogram, setSpectrumColours } from "./spectrogram.js";
import { onPaint, repaint, view } from "./view.js";
import { ENERGY, FRAMES_PER_SECOND, STEPS_PER_DB, bandShare } from "./wire.js";

const AXIS_HEIGHT = 20;
// A quiet room is not scaled up until it looks like speech.
const LEAST_LOUDEST = 76 * STEPS_PER_DB;
const SPECTRUM_UNDER_ENERGY = 8 * STEPS_PER_DB;
const COLOURS = [
  "wave",
  "energy",
  "crossings",
  "threshold",
  "pitch",
  "halo",
  "soft",
  "line",
  "ink",
  "well",
  "spectrum",
  ...[1, 2, 3, 4, 5].map((tone) => `tone${tone}`),
];
const canvas = $("plot");
const context = canvas.getContext("2d");
let colours, font, lanes;

function resize() {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const room = height - AXIS_HEIGHT - $("labels").offsetHeight;
  const lane = (from, to) => ({
    top: AXIS_HEIGHT + Math.round(from * room),
    height: Math.round(to * room) - Math.round(from * room),
  });
  lanes = {
    wave: lane(0, 0.13),
    energy: lane(0.13, 0.33),
    spectrum: lane(0.33, 0.63),
    pitch: lane(0.63, 1),
    all: lane(0, 1),
  };
  view.width = width;
  repaint();
}

function line(x, y, toX, toY, colour, width = 1, dash = []) {
  stroke(context, new Path2D(`M${x} ${y}L${toX} ${toY}`), colour, width, dash);
}

function write(text, x, y, colour, align = "left") {
  Object.assign(context, {
    font,
    textAlign: align,
    textBaseline: "middle",
    fillStyle: colour,
    strokeStyle: colours.halo,
    lineWidth: 3,
  });
  context.setLineDash([]);
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
  return context.measureText(text).width;
}

function drawTimeAxis() {
  const step = [0.1, 0.2, 0.5, 1, 2, 5].find((seconds) => seconds * view.scale > 90) ?? 10;
  for (let tick = Math.floor(view.start / step); tick * step < view.end; tick++) {
    const x = view.x(tick * step);
    line(x, 6, x, AXIS_HEIGHT, colours.line);
    write(clock(tick * step, step < 1 ? 1 : 0), x + 6, 11, colours.soft);
  }
  for (const y of [...Object.values(lanes).map(({ top }) => top), lanes.all.top + lanes.all.height]) {
    line(0, y + 0.5, view.width, y + 0.5, colours.line);
  }
}

function drawGap(start, end, key) {
  const [left, width] = [view.x(start), (end - start) * view.scale];
  if (width < 2) return;
  Object.assign(context, { fillStyle: colours.line, globalAlpha: 0.45 });
  context.fillRect(left, lanes.all.top, width, lanes.all.height);
  context.globalAlpha = 1;
  if (width > 150) write(t(key), left + width / 2, lanes.all.top + lanes.all.height / 2, colours.soft, "center");
}

function drawGaps(runs) {
  const edges = runs.flatMap((run) => [run[0].frame, run.at(-1).frame + 1]).map((frame) => frame / FRAMES_PER_SECOND);
  const gaps = [view.start, ...edges, Math.min(view.end, view.timeline.end)];
  for (let index = 0; index < gaps.length; index += 2) {
    let [from, to] = gaps.slice(index, index + 2);
    for (const { start, end } of view.timeline.deaf.filter(({ start, end }) => end > from && start < to)) {
      drawGap(from, start, "notReceived");
      drawGap(Math.max(from, start), Math.min(to, end), "notListening");
      from = end;
    }
    drawGap(from, to, "notReceived");
  }
}

function drawEdges() {
  const { top, height } = lanes.all;
  const syllables = view.timeline.syllablesIn(view.start, view.end);
  context.globalAlpha = 0.35;
  for (const edge of new Set(syllables.flatMap(({ start, end }) => [start, end]))) {
    line(view.x(edge), top, view.x(edge), top + height, colours.ink);
  }
  if (view.selected) {
    const { start, end } = view.selected;
    Object.assign(context, { fillStyle: colours.ink, globalAlpha: 0.09 });
    context.fillRect(view.x(start), top, (end - start) * view.scale, height);
  }
  context.globalAlpha = 1;
  if (view.playhead !== null) line(view.x(view.playhead), top, view.x(view.playhead), top + height, colours.energy, 2);
}

function drawLegend(lane, keys) {
  let x = 8;
  for (const key of keys) {
    if (keys.length > 1) {
      line(x, lane.top + 11, x + 13, lane.top + 11, colours[key], 2, key === "threshold" ? [5, 3] : []);
      x += 17;
    }
    x += write(t(key), x, lane.top + 11, colours.soft) + 12;
  }
}

function drawScales(pitchTicks) {
  const lane = lanes.spectrum;
  for (const hertz of [500, 2000, 4000]) {
    const y = lane.top + lane.height * (1 - bandShare(hertz));
    write(`${hertz / 1000} kHz`, view.width - 8, y, colours.soft, "right");
  }
  for (const { hertz, y } of pitchTicks) write(`${hertz} Hz`, view.width - 8, y, colours.soft, "right");
  drawLegend(lanes.wave, ["waveform"]);
  drawLegend(lanes.spectrum, ["spectrogram"]);
  drawLegend(lanes.pitch, ["pitch"]);
  drawLegend(lanes.energy, ["energy", "threshold", "crossings"]);
}

function draw() {
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  if (view.timeline.empty) return;
  const runs = visibleRuns();
  const loudest = runs.flat().reduce((most, { row }) => Math.max(most, row[ENERGY]), LEAST_LOUDEST);
  drawSpectrogram(context, lanes.spectrum, loudest - SPECTRUM_UNDER_ENERGY);
  drawGaps(runs);
  drawTimeAxis();
  drawWaveform(context, lanes.wave, runs, colours);
  drawEdges();
  const pitchTicks = pitchScale(lanes.pitch);
  for (const { y } of pitchTicks) line(0, y, view.width, y, colours.line, 1, [2, 4]);
  drawPitch(context, lanes.pitch, colours);
  drawEnergy(context, lanes.energy, runs, colours, loudest);
  drawScales(pitchTicks);
}

onPreferences(() => {
  const style = getComputedStyle(canvas);
  colours = Object.fromEntries(COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
  font = `11px ${style.fontFamily}`;
  setSpectrumColours(colours.spectrum.split(" "));
  repaint();
});
resize();
new ResizeObserver(resize).observe(canvas);
onPaint(draw);
