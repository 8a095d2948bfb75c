// The box to speak text, its reading, and the speech in this browser.

import { $, element, once } from "./dom.js";
import { onPreferences, t } from "./preferences.js";
import { on, request, want } from "./service.js";
import { playSpeech } from "./sound.js";

const READING_CHARACTERS = 500;
const TYPING_MS = 200;
const isSsml = (text) => /^\s*(<\?xml[^>]*>\s*)?<speak[\s>]/.test(text);
let reading = null;
let timer;
let speakerKnown = false;

function word({ cells, pause }, index, words) {
  const rubies = cells.map(({ text, pinyin, changed }) =>
    element("ruby", changed && "changed", text, element("rt", "", pinyin)),
  );
  const pauses = !["none", "word", "phrase"].includes(pause) && index < words.length - 1;
  return element("span", pauses ? "word pause" : "word", ...rubies);
}

function showReading() {
  const { words = [], unread = [], cut, error } = reading ?? {};
  const notes = [
    !reading && t("readingHint"),
    error,
    unread.length && t("unread", unread.join(" ")),
    cut && t("readingCut", READING_CHARACTERS),
  ];
  $("reading").replaceChildren(...words.map(word), ...notes.filter(Boolean).map((note) => element("p", "hint", note)));
}

async function fetchReading() {
  const text = $("text").value;
  const [characters, ssml] = [[...text], isSsml(text)];
  let found = null;
  try {
    // Half of an SSML document cannot be read.
    const shown = ssml ? text : characters.slice(0, READING_CHARACTERS).join("");
    if (shown.trim())
      found = { ...(await (await request(`page/reading${ssml ? "?ssml" : ""}`, shown)).json()), cut: shown !== text };
  } catch (error) {
    found = { error: error.message };
  }
  if (text !== $("text").value) return;
  reading = found;
  showReading();
}

$("text").oninput = () => {
  clearTimeout(timer);
  timer = setTimeout(fetchReading, TYPING_MS);
};
$("text").onkeydown = (event) => {
  // The Enter that picks a candidate in a pinyin input method must not speak. Safari marks it only by code 229.
  if (event.key !== "Enter" || event.shiftKey || event.isComposing || event.keyCode === 229) return;
  event.preventDefault();
  $("speak").requestSubmit();
};
$("speak").onsubmit = once(async () => {
  const text = $("text").value;
  if (!text.trim()) return $("text").focus();
  await request("api/say", JSON.stringify({ text, priority: $("priority").value, ssml: isSsml(text) }));
});

$("here").onchange = ({ target }) => want({ speech: target.checked });
on("speech", playSpeech);
on("online", fetchReading);
on("state", ({ parts }) => {
  if (!speakerKnown && parts.speaker) want({ speech: ($("here").checked = parts.speaker.state !== "ok") });
  speakerKnown ||= Boolean(parts.speaker);
});
onPreferences(showReading);
