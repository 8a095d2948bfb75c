// The pitch lane. It spans the speaker's own range, so that tones have a shape.

import { split, stroke, xOf, yOf } from "./curves.js";
import { view } from "./view.js";
import { FRAMES_PER_SECOND, PITCH, pitchStep } from "./wire.js";

const SEMITONE = pitchStep(100 * 2 ** (1 / 12)) - pitchStep(100);
const LEAST_RANGE = 12 * SEMITONE;
const MARGIN = SEMITONE;
const OCTAVE_ERROR = 11 * SEMITONE;
const STRAY_SHARE = 0.02;
const SYLLABLES_FOR_RANGE = 20;
const SECONDS_FOR_RANGE = 30;
const LARGEST_JUMP = 3 * SEMITONE;
const LEAST_VOICED_FRAMES = 4;
const LEAST_TICK_PIXELS = 22;
const TICKS = [60, 80, 100, 120, 150, 200, 250, 300, 400, 500];
let range = [pitchStep(80), pitchStep(320)];

/** Runs of frames whose pitch moves as a voice's does. */
function voicedRuns(frames) {
  const broken = (one, next) => next.frame > one.frame + 1 || Math.abs(next.step - one.step) > LARGEST_JUMP;
  const voiced = frames.map((frame) => ({ frame, step: view.timeline.row(frame)[PITCH] })).filter(({ step }) => step);
  return split(voiced, broken).filter(({ length }) => length >= LEAST_VOICED_FRAMES);
}

function framesOf({ start, end }) {
  const first = Math.round(start * FRAMES_PER_SECOND);
  return Array.from({ length: Math.round(end * FRAMES_PER_SECOND) - first }, (_, index) => first + index);
}

/** From the syllables in sight and some before them, so that one low tone does not become the middle of the lane. */
function fitRange() {
  const inSight = view.timeline.syllablesIn(view.start, view.end).length;
  const recent = view.timeline.syllablesIn(view.start - SECONDS_FOR_RANGE, view.end);
  const stretches = recent.length ? recent.slice(-Math.max(inSight, SYLLABLES_FOR_RANGE)) : [view];
  const all = Uint8Array.from(voicedRuns(stretches.flatMap(framesOf)).flat(), ({ step }) => step).sort();
  const steps = all.filter((step) => Math.abs(step - all[all.length >> 1]) < OCTAVE_ERROR);
  if (!steps.length) return;
  const strays = Math.floor(STRAY_SHARE * steps.length);
  const [low, high] = [steps[strays], steps.at(-1 - strays)];
  const margin = Math.max(MARGIN, (LEAST_RANGE - (high - low)) / 2);
  // In whole steps of the margin, or the lane would tremble as it scrolls.
  range = [Math.floor((low - margin) / MARGIN) * MARGIN, Math.ceil((high + margin) / MARGIN) * MARGIN];
}

const shareOf = (step) => (step - range[0]) / (range[1] - range[0]);

/** Fits the lane to the speaker, and gives the `hertz` and the `y` of each line of its scale. */
export function pitchScale(lane) {
  fitRange();
  const ticks = [];
  for (const hertz of TICKS) {
    const [share, y] = [shareOf(pitchStep(hertz)), yOf(lane, shareOf(pitchStep(hertz)))];
    if (share > 0.05 && share < 0.95 && !(ticks.at(-1)?.y - y < LEAST_TICK_PIXELS)) ticks.push({ hertz, y });
  }
  return ticks;
}

/** Each syllable's stretch has the colour of its tone. */
export function drawPitch(context, lane, colours) {
  const path = new Path2D();
  for (const run of voicedRuns(framesOf(view))) {
    run.forEach(({ frame, step }, index) => {
      // The tracker's steps of a quarter of a semitone would show at this scale.
      const smooth = ((run[index - 1]?.step ?? step) + step + (run[index + 1]?.step ?? step)) / 3;
      path[index ? "lineTo" : "moveTo"](xOf(frame), lane.top + lane.height * (1 - shareOf(smooth)));
    });
  }
  const strokeBetween = (start, end, colour, width) => {
    context.save();
    context.beginPath();
    context.rect(view.x(start), lane.top, (end - start) * view.scale, lane.height);
    context.clip();
    stroke(context, path, colour, width);
    context.restore();
  };
  strokeBetween(view.start, view.end, colours.pitch, 1.5);
  for (const { start, end, tone } of view.timeline.syllablesIn(view.start, view.end)) {
    strokeBetween(start, end, colours[`tone${tone}`], 3);
  }
}
