// Moving about the picture and playing from it: by buttons, pointer and keys.

import { $, clock, setSymbol, setText } from "./dom.js";
import { t } from "./preferences.js";
import { playClip } from "./sound.js";
import { onPaint, repaint, view } from "./view.js";

const ZOOM_STEP = 1.4;
const DRAG_PIXELS = 5;
const scope = $("scope");
let playing = null;

function stopPlaying() {
  playing?.clip.stop();
  playing = null;
  repaint();
}

/** Play a stretch that has a `start` and an `end`. The picture freezes on it. */
export function play(stretch) {
  stopPlaying();
  view.reveal(stretch);
  const samples = view.timeline.samples(stretch.start, stretch.end);
  if (!samples.length) return;
  const clip = playClip(samples, () => playing?.clip === clip && stopPlaying());
  playing = { clip, start: stretch.start, timeline: view.timeline };
}

export function choose(syllable) {
  view.selected = syllable;
  play(syllable);
}

function step(direction) {
  const syllables = view.timeline.syllablesIn(view.timeline.start, Infinity);
  const { selected } = view;
  const next =
    direction > 0
      ? syllables.find(({ start }) => (selected ? start > selected.start : start >= view.start))
      : syllables.findLast(({ start }) => start < (selected?.start ?? view.end));
  if (next) choose(next);
}

const togglePlay = () => (playing ? stopPlaying() : play({ start: view.start, end: view.timeline.end }));

function follow(following) {
  if (following) {
    stopPlaying();
    view.selected = null;
  }
  view.follow(following);
}

const KEYS = {
  " ": () => (view.timeline.live ? follow(!view.following) : togglePlay()),
  Enter: () => (view.selected ? play(view.selected) : togglePlay()),
  ArrowLeft: () => step(-1),
  ArrowRight: () => step(1),
  PageUp: () => view.scrollTo(view.start - 0.8 * view.span),
  PageDown: () => view.scrollTo(view.start + 0.8 * view.span),
  Home: () => view.scrollTo(view.timeline.start),
  End: () => (view.timeline.live ? follow(true) : view.scrollTo(Infinity)),
  "+": () => view.zoom(ZOOM_STEP),
  "=": () => view.zoom(ZOOM_STEP),
  "-": () => view.zoom(1 / ZOOM_STEP),
};

scope.onkeydown = (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  // A clicked syllable has the focus, and would take it along when it scrolls away.
  scope.focus({ preventScroll: true });
  KEYS[event.key]();
};

scope.onpointerdown = (down) => {
  const from = view.start;
  // A syllable that went on moving under the pointer would never be clicked.
  if (down.target.closest(".syllable")) view.follow(false);
  scope.onpointermove = (move) => {
    const dragging = scope.hasPointerCapture(move.pointerId) || Math.abs(move.clientX - down.clientX) > DRAG_PIXELS;
    if (!move.buttons || move.pointerId !== down.pointerId || !dragging) return;
    scope.setPointerCapture(move.pointerId);
    view.scrollTo(from - (move.clientX - down.clientX) / view.scale);
  };
};
scope.onpointerup = scope.onpointercancel = () => (scope.onpointermove = null);

scope.onwheel = (event) => {
  const sideways = event.shiftKey
    ? event.deltaX || event.deltaY
    : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
  if (!event.ctrlKey && !sideways) return;
  event.preventDefault();
  if (event.ctrlKey) view.zoom(Math.exp(-event.deltaY / 300), event.clientX - scope.getBoundingClientRect().left);
  else view.scrollTo(view.start + sideways / view.scale);
};

$("freeze").onclick = () => follow(!view.following);
$("play").onclick = togglePlay;
$("zoom-in").onclick = KEYS["+"];
$("zoom-out").onclick = KEYS["-"];
$("position").oninput = (event) => view.scrollTo(event.target.valueAsNumber);

onPaint(() => {
  const { timeline } = view;
  if (playing && playing.timeline !== timeline) stopPlaying();
  view.playhead = playing && playing.start + playing.clip.elapsed();
  if (playing) repaint();
  if (playing && view.playhead > view.end) view.scrollTo(view.playhead);

  const frozen = timeline.live && !view.following;
  $("freeze").disabled = !timeline.live || timeline.empty;
  $("freeze").classList.toggle("frozen", frozen);
  setText($("freeze").lastChild, t(frozen ? "live" : "freeze"));
  setSymbol($("freeze"), frozen ? "skip" : "pause");
  setText($("play").lastChild, t(playing ? "stop" : "play"));
  setSymbol($("play"), playing ? "stop" : "play");
  for (const id of ["play", "zoom-in", "zoom-out", "export"]) $(id).disabled = timeline.empty;
  const disabled = view.lastStart <= timeline.start;
  Object.assign($("position"), { min: timeline.start, max: view.lastStart, disabled }).value = view.start;
  $("position").setAttribute("aria-valuetext", clock(view.start, 0));
});
