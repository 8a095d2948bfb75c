// The speech queue, the messages that lately left it, and its controls.

import { $, element, once, reporting, setSymbol, setText, withState } from "./dom.js";
import { label, onPreferences, t } from "./preferences.js";
import { explained } from "./reasons.js";
import { control, on } from "./service.js";

const SHOWN_ENDED = 5;
const UNKNOWN = { parts: {}, speaking: null, waiting: [] };
let state = UNKNOWN;
let ended = [];
let adjusting = 0;

const tag = (key, colour) => withState(element("span", "tag", t(key)), colour);

function speakingRow({ text: whole, before, sentence, after }, paused) {
  const text = element("span", "", before, sentence && element("mark", "", sentence), after, !whole && t("onlySound"));
  return element("li", "speaking", text, paused ? tag("paused", "degraded") : tag("speaking", "ok"));
}

function waitingRow({ text, priority }) {
  const colour = { urgent: "failed", high: "degraded" }[priority] ?? "off";
  return element("li", "waiting", element("span", "", text || t("onlySound")), priority !== "normal" && tag(priority, colour));
}

function endedRow({ id, text, state: end, reason }) {
  const why = reason && end !== "cancelled" && element("small", "", explained(reason));
  // A time that the timetable missed never became a message.
  const name = text ?? id.match(/^schedule\/(.*)\//)?.[1] ?? t("noText");
  return element("li", "ended", element("span", "", name || t("onlySound"), why), tag(end, end));
}

function show() {
  const { parts, speaking, waiting } = state;
  const { waiting: count = 0, paused = false } = parts.queue ?? {};
  const rows = [
    speaking && speakingRow(speaking, paused),
    ...waiting.map(waitingRow),
    count > waiting.length && element("li", "hint", t("more", count - waiting.length)),
    ...ended.map(endedRow),
  ].filter(Boolean);
  $("messages").replaceChildren(...(rows.length ? rows : [element("li", "hint", t(parts.queue ? "queueEmpty" : "queueUnknown"))]));
  setText($("queue-count"), [paused && t("paused"), count && t("waitingCount", count)].filter(Boolean).join(" · "));
  label($("pause"), paused ? "resume" : "pause");
  setSymbol($("pause"), paused ? "play" : "pause");
  if (!adjusting) $("volume").value = parts.speaker?.volume ?? 1;
}

on("state", (next) => {
  state = next;
  show();
});
on("ended", (message) => {
  ended = [message, ...ended].slice(0, SHOWN_ENDED);
});
on("offline", () => {
  state = UNKNOWN;
  show();
});

$("pause").onclick = once(() => control(state.parts.queue?.paused ? "resume" : "pause"));
$("skip").onclick = once(() => control("skip"));
$("stop").onclick = reporting(() => control("stop"));

// In order, so that the last level of a drag is the one that stands.
let lastChange = Promise.resolve();
$("volume").oninput = reporting(({ target }) => {
  const volume = target.valueAsNumber;
  const change = () => control("volume", { volume }).finally(() => setTimeout(() => adjusting--, 300));
  adjusting++;
  return (lastChange = lastChange.then(change, change));
});
onPreferences(show);
