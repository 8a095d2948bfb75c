// The input's level, with a warning of clipping or of a dead microphone.

import { $, clamp, setText, withState } from "./dom.js";
import { t } from "./preferences.js";
import { on } from "./service.js";
import { onPaint, view } from "./view.js";
import { FRAMES_PER_SECOND } from "./wire.js";

const FLOOR_DB = -72;
const FULL_SCALE = 32440;
const CLIPPED_FRAMES = 3;
const SILENT_DB = -66;
const [LEVEL_FRAMES, WARNING_FRAMES] = [20, 300];
let muted = false;

const decibels = (peaks) => 20 * Math.log10(peaks.reduce((most, peak) => Math.max(most, peak), 0) / 32768);

/** Of a live source, the last moments; of a recording, what is in sight. */
function measure({ timeline, start, end }) {
  const last = Math.round((timeline.live ? timeline.end : Math.min(end, timeline.end)) * FRAMES_PER_SECOND);
  const length = timeline.live ? WARNING_FRAMES : Math.max(0, last - Math.ceil(start * FRAMES_PER_SECOND));
  const frames = Array.from({ length }, (_, index) => last - length + index).filter(
    (frame) => timeline.row(frame).length,
  );
  const peaks = frames.map((frame) => timeline.peak(frame));
  if (muted && timeline.kind === "service") return [-Infinity, "muted"];
  if (timeline.empty || timeline.stopped) return [-Infinity, ""];
  if (frames.at(-1) !== last - 1) return [-Infinity, "notListening"];
  const level = decibels(timeline.live ? peaks.slice(-LEVEL_FRAMES) : peaks);
  if (peaks.filter((peak) => peak >= FULL_SCALE).length >= CLIPPED_FRAMES) return [level, "clipping"];
  return [level, frames.length === length && decibels(peaks) < SILENT_DB ? "silence" : ""];
}

on("state", ({ parts }) => (muted = parts.microphone?.muted));

onPaint(() => {
  const [level, note] = measure(view);
  const shown = Math.round(clamp(level, FLOOR_DB, 0));
  $("meter").style.setProperty("--rest", `${(100 * shown) / FLOOR_DB}%`);
  $("meter").setAttribute("aria-valuenow", shown);
  setText($("level-value"), level > FLOOR_DB ? `${shown} dB`.replace("-", "−") : "–");
  setText(withState($("level-note"), { clipping: "failed", notListening: "off" }[note] ?? "degraded"), note && t(note));
});
