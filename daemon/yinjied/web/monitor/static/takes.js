// Everything that the page has heard stays within reach, as a list of takes.

import { $, clock, notify, percent, setText } from "./dom.js";
import { t } from "./preferences.js";
import { onPaint, view } from "./view.js";
import { RATE } from "./wire.js";

// Ten minutes take 27 MB.
const [MOST_TAKES, MOST_SECONDS] = [20, 2400];
const takes = [];

function nameOf({ kind, name, began, start, end, recording }) {
  const time = began.toLocaleTimeString(document.documentElement.lang, { hour12: false });
  const length = recording ? t("heardSoFar", percent(Math.min(0.99, (end * RATE) / recording.length))) : clock(end - start, 0);
  return `${name || `${t(`${kind}Microphone`)} ${time}`} · ${length}`;
}

const secondsOf = ({ start, end, recording }) => (recording ? recording.length / RATE : end - start);

/** Adds a timeline. The oldest that is neither `inUse` nor on show makes room, and the user is told. */
export function keep(timeline, inUse = timeline) {
  takes.push(timeline);
  const spare = takes.filter((take) => ![timeline, inUse, view.timeline].includes(take));
  for (const take of spare) {
    const isFull = takes.length > MOST_TAKES || takes.reduce((sum, each) => sum + secondsOf(each), 0) > MOST_SECONDS;
    if (!isFull && secondsOf(take)) continue;
    takes.splice(takes.indexOf(take), 1);
    if (!take.empty) notify(t("takeDropped", nameOf(take)));
  }
  return timeline;
}

const listed = () => takes.filter((take) => secondsOf(take) || take === view.timeline);

export const onTakeChosen = (choose) => ($("takes").onchange = ({ target }) => choose(target.selectedOptions[0].take));

// The browser's microphone is the one source that is stored nowhere else, and that the user asked to record.
addEventListener("beforeunload", (event) => {
  const isUnsaved = ({ kind, utterances, exportedUntil }) => kind === "browser" && utterances.at(-1)?.end > exportedUntil;
  if (takes.some(isUnsaved)) event.preventDefault();
});

onPaint(() => {
  const [list, shown] = [$("takes"), listed()];
  list.length = shown.length;
  list.hidden = shown.length < 2;
  shown.forEach((take, index) => setText(Object.assign(list.options[index], { take }), nameOf(take)));
  if (list.selectedIndex !== shown.indexOf(view.timeline)) list.selectedIndex = shown.indexOf(view.timeline);
  setText($("source-name"), nameOf(view.timeline));
});
