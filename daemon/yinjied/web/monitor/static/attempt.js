// An attempt at a target text: stretches of one timeline, which are judged as one recording.

import { RATE } from "./wire.js";

const MARGIN_SECONDS = 0.3;

export class Attempt {
  /** With no `utterances`, it is the whole timeline. Otherwise the pauses between them are left out, however long. */
  constructor(timeline, utterances = null) {
    Object.assign(this, { timeline, utterances: utterances ?? timeline.utterances, stretches: [] });
    let offset = 0;
    for (const { start, end } of utterances ?? [timeline]) {
      const from = Math.max(this.stretches.at(-1)?.end ?? timeline.start, start - MARGIN_SECONDS);
      const samples = timeline.samples(from, Math.min(timeline.end, end + MARGIN_SECONDS));
      this.stretches.push({ start: from, end: from + samples.length / RATE, offset, samples });
      offset += samples.length / RATE;
    }
    this.seconds = offset;
  }

  /** Something that has a `start` and an `end` in the recording, with its times on the timeline. */
  placed(item) {
    const { start, offset } = this.stretches.findLast(({ offset }) => offset <= (item.start + item.end) / 2);
    return { ...item, start: item.start - offset + start, end: item.end - offset + start };
  }

  /** The picture takes the judge's syllables, so that it never says one thing and a mark another. */
  relabel(heard) {
    const syllables = heard.map((syllable) => this.placed(syllable));
    const distance = (utterance, { start, end }) => Math.max(utterance.start - end, start - utterance.end);
    const nearest = (syllable) => this.utterances.reduce((a, b) => (distance(b, syllable) < distance(a, syllable) ? b : a));
    const spelt = (some) => some.map(({ marked }) => marked).join();
    for (const utterance of this.utterances) {
      const own = syllables.filter((syllable) => nearest(syllable) === utterance);
      if (spelt(own) !== spelt(utterance.syllables)) utterance.text = null;
      utterance.syllables = own;
      utterance.start = Math.min(utterance.start, own[0]?.start ?? Infinity);
      utterance.end = Math.max(utterance.end, own.at(-1)?.end ?? 0);
    }
  }
}
