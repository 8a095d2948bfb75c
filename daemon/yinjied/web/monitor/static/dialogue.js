// The dialogue: its state, its turns, why an utterance did not match, and a box to try it by typing.

import { $, element, percent, reporting, withState } from "./dom.js";
import { onPreferences, t } from "./preferences.js";
import { control, on, request } from "./service.js";

const SHOWN_TURNS = 50;

export function nearestLine({ text, confidence, reason, worst_syllable, heard_as, value }) {
  const why = t(`nearest.${reason}`, worst_syllable, heard_as, value);
  return element("span", "match hint", `${t("nearest", text, percent(confidence))} ${why}`);
}

const [panel, stateTag, turns, box] = ["dialogue", "dialogue-state", "turns", "typed"].map($);
let state = null;
let stream = null;

function showState() {
  // A service with no phrases has no dialogue, and tells of no state.
  panel.hidden = !state;
  if (!state) return;
  stateTag.textContent = t(`dialogue.${state.state}`, state.intents.join(", "));
  withState(stateTag, state.state === "asleep" ? "off" : "ok");
}

function addTurn(words, details, reply) {
  turns.append(element("li", "", element("b", "", words), ...details, reply && element("span", "reply", `↳ ${reply}`)));
  if (turns.children.length > SHOWN_TURNS) turns.firstChild.remove();
  turns.scrollTop = turns.scrollHeight;
}

function notice(event) {
  if (event.type === "state") {
    state = event;
    showState();
  } else if (event.type === "phrase") {
    const slots = Object.entries(event.slots).map(([name, value]) => element("span", "tag", `${name} = ${value}`));
    addTurn(event.text, [event.intent && withState(element("span", "tag", event.intent), "ok"), ...slots], event.reply);
  } else if (event.type === "unknown") {
    const words = event.text ?? event.syllables.map(({ pinyin, tone }) => pinyin + tone).join(" ");
    const tag = withState(element("span", "tag", t("noMatch")), "degraded");
    addTurn(words, [tag, event.nearest && nearestLine(event.nearest)], event.reply);
  }
}

async function follow() {
  const reader = (await request("api/events", undefined, stream.signal)).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", read; !(read = await reader.read()).done; ) {
    const lines = (rest + read.value).split("\n");
    rest = lines.pop();
    for (const line of lines) if (line.startsWith("data:")) notice(JSON.parse(line.slice("data:".length)));
  }
}

// A browser keeps only six connections to a host, so the stream is open only where there is a dialogue to follow.
on("state", ({ parts }) => {
  if (stream || !parts.listener?.phrases) return;
  stream = new AbortController();
  // The page's own socket tells of a lost service, and its next state brings the stream back.
  follow()
    .catch(() => {})
    .finally(() => (stream = null));
});

$("wake").onclick = reporting(() => control("listen"));
panel.onsubmit = reporting(async (event) => {
  event.preventDefault();
  const text = box.value;
  // Emptied at once, so that a double click finds nothing more to send.
  box.value = "";
  if (!text.trim()) return;
  await control("hear", { text }).catch((error) => {
    box.value ||= text;
    throw error;
  });
});
on("offline", () => {
  stateTag.textContent = t("unknown");
  withState(stateTag, "off");
  stream?.abort();
});
onPreferences(showState);
