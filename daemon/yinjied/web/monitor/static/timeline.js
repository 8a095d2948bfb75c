// The last ten minutes of one source, held only in this page's memory. Times are seconds on the source's clock.

import { FRAMES_PER_SECOND, HOP, RATE, ROW } from "./wire.js";

export const HELD_SECONDS = 600;
export const PAGE_FRAMES = 500;
const NONE = new Uint8Array(0);

export class Timeline {
  /** Frames in pages by number. What was not heard has no page, or is not `present` in it. */
  pages = new Map();
  start = 0;
  end = 0;
  empty = true;
  utterances = [];
  /** The syllables of the utterance that has not ended yet. */
  open = [];
  /** Whether a live source has ceased to send. */
  stopped = false;
  /** The stretches in which the service did not listen. Any other gap is sound that never reached this page. */
  deaf = [];
  began = new Date();
  /** Where it ended when it was last exported. */
  exportedUntil = 0;
  #unbroken = false;

  /** `kind` is "service", "browser" or "file". A file has its `name`, and its `recording` until all of it is heard. */
  constructor(kind, name = "", recording = null) {
    Object.assign(this, { kind, name, recording, live: kind !== "file" });
  }

  /** Whatever comes next does not follow on. The syllables so far are kept, as an utterance. */
  interrupt() {
    this.#unbroken = false;
    if (this.open.length) this.addUtterance(this.unfinished);
  }

  get unfinished() {
    return { start: this.open[0].start, end: this.open.at(-1).end, syllables: this.open };
  }

  addFrames({ first, count, samples, rows }) {
    if (this.empty) [this.start, this.empty] = [first / FRAMES_PER_SECOND, false];
    if (!count && this.#unbroken) this.#addDeaf(first / FRAMES_PER_SECOND);
    this.#unbroken = true;
    for (let index = 0; index < count; index++) {
      const [page, at] = [this.#page(first + index), (first + index) % PAGE_FRAMES];
      const frame = samples.subarray(index * HOP, (index + 1) * HOP);
      page.samples.set(frame, at * HOP);
      page.rows.set(rows.subarray(index * ROW, (index + 1) * ROW), at * ROW);
      page.peaks[at] = Math.max(Math.max(...frame), -Math.min(...frame));
      page.present[at] = 1;
      page.revision++;
    }
    this.end = Math.max(this.end, (first + count) / FRAMES_PER_SECOND);
    if (this.live) this.#forget(this.end - HELD_SECONDS);
  }

  addSyllable(syllable) {
    this.open.push(syllable);
  }

  /** The finished utterance may name its syllables better than they were named one by one. */
  addUtterance(utterance) {
    this.open = [];
    // After an interruption, the service tells again of the syllables from before it.
    while (this.utterances.at(-1)?.start >= utterance.start) this.utterances.pop();
    this.utterances.push(utterance);
  }

  utterancesIn(from, to) {
    return this.utterances.filter((utterance) => utterance.end > from && utterance.start < to);
  }

  syllablesIn(from, to) {
    const syllables = [...this.utterancesIn(from, to).flatMap((utterance) => utterance.syllables), ...this.open];
    return syllables.filter((syllable) => syllable.end > from && syllable.start < to);
  }

  /** A frame's row; empty where nothing was heard. */
  row(frame) {
    const [page, at] = [this.pages.get(Math.floor(frame / PAGE_FRAMES)), frame % PAGE_FRAMES];
    return page?.present[at] ? page.rows.subarray(at * ROW, (at + 1) * ROW) : NONE;
  }

  peak(frame) {
    return this.pages.get(Math.floor(frame / PAGE_FRAMES))?.peaks[frame % PAGE_FRAMES] ?? 0;
  }

  /** With silence where nothing was heard. */
  samples(from, to) {
    const [first, size] = [Math.round(from * RATE), PAGE_FRAMES * HOP];
    const samples = new Int16Array(Math.max(0, Math.round(to * RATE) - first));
    for (let number = Math.floor(first / size); number * size < first + samples.length; number++) {
      const offset = number * size - first;
      const part = this.pages.get(number)?.samples.subarray(Math.max(0, -offset), samples.length - offset);
      if (part) samples.set(part, Math.max(0, offset));
    }
    return samples;
  }

  #addDeaf(end) {
    // A page that falls behind loses sound but not syllables, and the service did listen to those.
    const start = Math.max(this.end, this.syllablesIn(this.end, end).at(-1)?.end ?? 0);
    if (this.deaf.at(-1)?.end >= start) this.deaf.at(-1).end = end;
    else if (end > start) this.deaf.push({ start, end });
  }

  #page(frame) {
    const number = Math.floor(frame / PAGE_FRAMES);
    if (!this.pages.has(number)) {
      this.pages.set(number, {
        samples: new Int16Array(PAGE_FRAMES * HOP),
        rows: new Uint8Array(PAGE_FRAMES * ROW),
        peaks: new Uint16Array(PAGE_FRAMES),
        present: new Uint8Array(PAGE_FRAMES),
        revision: 0,
      });
    }
    return this.pages.get(number);
  }

  #forget(before) {
    this.start = Math.max(this.start, before);
    for (const number of this.pages.keys()) {
      if ((number + 1) * PAGE_FRAMES > before * FRAMES_PER_SECOND) break;
      this.pages.delete(number);
    }
    while (this.utterances[0]?.end < before) this.utterances.shift();
    while (this.deaf[0]?.end < before) this.deaf.shift();
  }
}
