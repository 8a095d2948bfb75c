// Which stretch of which timeline is on show, and what is selected in it.

import { clamp } from "./dom.js";

const [LEAST_SCALE, MOST_SCALE] = [30, 1500];
// Audio comes in bursts. Running this far behind it, the picture can glide.
const GLIDE_SECONDS = 0.15;
const HELD_MARGIN_PIXELS = 16;
const isPhone = () => innerWidth <= 680;
const glides = !matchMedia("(prefers-reduced-motion: reduce)").matches;
const painters = [];
let requested = false;
let paintedAt = 0;

export const view = {
  timeline: null,
  start: 0,
  width: 1,
  /** Pixels per second. */
  scale: 1,
  following: true,
  selected: null,
  playhead: null,
  /** The last utterance, or an earlier one that the user picked. */
  utterance: null,
  practising: false,
  /** An utterance that a live picture stays on until somebody speaks again. */
  held: null,

  get span() {
    return this.width / this.scale;
  },
  get end() {
    return this.start + this.span;
  },
  get lastStart() {
    return Math.max(this.timeline.start, this.timeline.end - this.span);
  },
  /** Where a picture that follows is heading. A held utterance is centred, or shows its end if it is too long. */
  get followedStart() {
    if (!this.held) return this.lastStart;
    const { start, end } = this.held;
    const wanted = Math.max((start + end - this.span) / 2, end + HELD_MARGIN_PIXELS / this.scale - this.span);
    return clamp(wanted, this.timeline.start, this.lastStart);
  },
  x(seconds) {
    return (seconds - this.start) * this.scale;
  },

  show(timeline) {
    Object.assign(this, { timeline, following: timeline.live, selected: null, start: timeline.start });
    Object.assign(this, { utterance: timeline.utterances.at(-1) ?? null, held: null, scale: isPhone() ? 180 : 240 });
    repaint();
  },
  /** A phone's picture spans two seconds, so an utterance would be gone almost as soon as it had ended. */
  heard(utterance) {
    this.utterance = utterance;
    if (this.following && (isPhone() || this.practising)) this.held = utterance;
  },
  follow(following) {
    this.held = null;
    this.following = following && this.timeline.live;
    repaint();
  },
  scrollTo(start) {
    this.start = clamp(start, this.timeline.start, this.lastStart);
    this.follow(false);
  },
  /** Freeze, with this stretch in sight. */
  reveal({ start, end }) {
    const visible = start >= this.start && end <= this.end;
    this.scrollTo(visible ? this.start : start - Math.max(0, this.span - (end - start)) / 2);
  },
  /** The moment at pixel `x` stays where it is. */
  zoom(factor, x = this.width / 2) {
    const moment = this.start + x / this.scale;
    this.scale = clamp(this.scale * factor, LEAST_SCALE, MOST_SCALE);
    this.start = this.following ? this.followedStart : moment - x / this.scale;
    repaint();
  },
};

export const onPaint = (painter) => painters.push(painter);

/** Nothing is painted unless something has changed, or while the tab is hidden. */
export function repaint() {
  if (!requested) requestAnimationFrame(paint);
  requested = true;
}

function paint(now) {
  const elapsed = Math.min((now - paintedAt) / 1000, GLIDE_SECONDS / 3);
  [requested, paintedAt] = [false, now];
  if (view.following) {
    const behind = view.followedStart - view.start;
    const jump = !glides || behind > 1 || Math.abs(behind) * view.scale < 1;
    view.start += jump ? behind : (behind * elapsed) / GLIDE_SECONDS;
    if (!jump) repaint();
  }
  view.start = clamp(view.start, view.timeline.start, view.lastStart);
  for (const painter of painters) painter();
}
