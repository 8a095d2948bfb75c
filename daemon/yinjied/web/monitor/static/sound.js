// Sound out of the browser: clips of a timeline, and the service's speech as it is spoken.

import { RATE } from "./wire.js";

const LEAD_SECONDS = 0.2;
const MOST_BEHIND_SECONDS = 1.5;
const FADE_SAMPLES = 48;
// A context for each rate: one that had to resample each small piece apart would click at the joins.
const contexts = new Map();
let speechUntil = 0;
let speechContext = null;

function contextAt(sampleRate) {
  if (!contexts.has(sampleRate)) contexts.set(sampleRate, new AudioContext({ sampleRate }));
  return contexts.get(sampleRate);
}

function sourceOf(context, samples) {
  const buffer = context.createBuffer(1, samples.length, context.sampleRate);
  const floats = buffer.getChannelData(0);
  for (let index = 0; index < samples.length; index++) floats[index] = samples[index] / 32768;
  const source = new AudioBufferSourceNode(context, { buffer });
  source.connect(context.destination);
  return source;
}

/** Returns the clip's `elapsed()` seconds and its `stop()`. */
export function playClip(samples, onended) {
  for (let index = 0; index < Math.min(FADE_SAMPLES, samples.length); index++) {
    samples[index] *= index / FADE_SAMPLES;
    samples[samples.length - 1 - index] *= index / FADE_SAMPLES;
  }
  const context = contextAt(RATE);
  const [source, began] = [Object.assign(sourceOf(context, samples), { onended }), context.currentTime];
  context.resume();
  source.start();
  return { elapsed: () => context.currentTime - began, stop: () => source.stop() };
}

export function playSpeech({ samples, rate }) {
  if (navigator.userActivation?.hasBeenActive === false) return;
  const context = contextAt(rate);
  if (context !== speechContext || speechUntil < context.currentTime) {
    speechUntil = Math.round((context.currentTime + LEAD_SECONDS) * rate) / rate;
  }
  speechContext = context;
  if (speechUntil > context.currentTime + MOST_BEHIND_SECONDS) return;
  sourceOf(context, samples).start(speechUntil);
  speechUntil += samples.length / rate;
}

// Some browsers let a context start only inside a click or a key press.
for (const gesture of ["click", "keydown"]) {
  addEventListener(gesture, () => contexts.forEach((context) => context.state !== "running" && context.resume()));
}
