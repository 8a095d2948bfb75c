// A target text: say it, and each syllable shows whether its sound and its tone were right.

import { $, element, reporting, withState } from "./dom.js";
import { onPreferences, t } from "./preferences.js";
import { request } from "./service.js";
import { play } from "./transport.js";
import { onPaint, repaint, view } from "./view.js";

const TYPING_MS = 300;
const MARGIN_SECONDS = 0.3;
const LONGEST_SECONDS = 29;
const LONGEST_PAUSE_SECONDS = 2.5;
const MARKS = { right: ["✓", "ok"], unsure: ["?", "degraded"], wrong: ["✗", "failed"] };
let text = "";
/** The service's answer for `text`, with the `timeline` that it judged and the `offset` of its times there. */
let result = null;
let judged = null;
let asked = 0;
let timer;

/** A learner's pause ends an utterance, so earlier ones are joined while that brings the count nearer the target's. */
function attempt({ utterances }, last, wanted) {
  let [start, count] = [last.start, last.syllables.length];
  for (const earlier of utterances.slice(0, utterances.indexOf(last)).reverse()) {
    const joined = count + earlier.syllables.length;
    const near = start - earlier.end < LONGEST_PAUSE_SECONDS && last.end - earlier.start < LONGEST_SECONDS;
    if (!near || Math.abs(joined - wanted) >= Math.abs(count - wanted)) break;
    [start, count] = [earlier.start, joined];
  }
  return [Math.max(0, start - MARGIN_SECONDS), last.end + MARGIN_SECONDS];
}

const ask = async (samples = "") => (await request("page/practice", new Blob([text, "\n", samples]))).json();

async function judge() {
  const [mine, { timeline }, utterance] = [++asked, view, judged];
  let found = null;
  try {
    if (text) found = result?.text === text && result.cells && utterance ? result : await ask();
    if (found && utterance && mine === asked) {
      const [offset, end] = attempt(timeline, utterance, found.cells.length);
      found = { ...(await ask(timeline.samples(offset, Math.min(end, offset + LONGEST_SECONDS)))), timeline, offset };
    }
  } catch (error) {
    found = { problem: error.message };
  }
  if (mine !== asked) return;
  result = found && { ...found, text };
  show();
}

function verdict(kind, value) {
  const [mark, state] = MARKS[value];
  const node = withState(element("small", `verdict ${kind}`, `${mark} ${t(kind)}`), state);
  node.title = `${t(kind)}: ${t(value)}`;
  return node;
}

function cell({ text: character, marked, tone, said }) {
  const button = element("button", "", element("b", `tone${tone}`, marked), character && element("span", "", character));
  Object.assign(button, { type: "button", disabled: !said });
  if (said) {
    const verdicts = Object.entries(said.verdicts).filter(([, value]) => value);
    const values = verdicts.map(([, value]) => value);
    withState(button, MARKS[["wrong", "unsure", "right"].find((value) => values.includes(value))][1]);
    button.append(
      ...verdicts.map((pair) => verdict(...pair)),
      element("small", "said", `${t("saidAs")} `, element("b", `tone${said.tone}`, said.marked)),
    );
    const spelt = verdicts.map(([kind, value]) => `${t(kind)}: ${t(value)}`);
    button.setAttribute("aria-label", [character, marked, ...spelt, `${t("saidAs")} ${said.marked}`].join(", "));
    const { timeline, offset } = result;
    button.onclick = () => timeline === view.timeline && play({ start: offset + said.start, end: offset + said.end });
  }
  return element("li", "", button);
}

function summary(cells) {
  const counts = ["sound", "tone"].flatMap((kind) => {
    const values = cells.map(({ said }) => said.verdicts[kind]).filter(Boolean);
    return [values.filter((value) => value === "right").length, values.length];
  });
  const unsure = cells.some(({ said }) => Object.values(said.verdicts).includes("unsure"));
  return t("score", ...counts) + (unsure ? ` ${t("unsureHint")}` : "");
}

function show() {
  const { cells = [], problem } = result ?? {};
  $("target-cells").replaceChildren(...cells.map(cell));
  $("target-note").textContent = problem ?? (cells[0]?.said ? summary(cells) : cells.length ? t("sayTarget") : "");
  $("target-cells").hidden = !cells.length;
  $("target-note").hidden = !result;
  $("hear-target").disabled = !cells.length;
}

function takeText() {
  clearTimeout(timer);
  text = $("target").value.trim();
  view.practising = Boolean(text);
  repaint();
  return judge();
}

$("target").oninput = () => {
  clearTimeout(timer);
  timer = setTimeout(takeText, TYPING_MS);
};
$("practice").onsubmit = reporting(async (event) => {
  event.preventDefault();
  if (text !== $("target").value.trim()) await takeText();
  if (result?.spoken) await request("api/say", JSON.stringify({ text: result.spoken }));
});

onPaint(() => {
  if (judged === view.utterance) return;
  judged = view.utterance;
  if (text) judge();
});
onPreferences(show);
