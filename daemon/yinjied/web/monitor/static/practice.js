// A target text: say it, and each syllable shows whether its sound and its tone were right.

import { Attempt } from "./attempt.js";
import { $, element, once, setText, withState } from "./dom.js";
import { onPreferences, t } from "./preferences.js";
import { explained } from "./reasons.js";
import { request } from "./service.js";
import { play } from "./transport.js";
import { onPaint, repaint, view } from "./view.js";

const TYPING_MS = 300;
const RETRY_MS = 1500;
const LONGEST_SECONDS = 300;
const MARKS = { right: ["✓", "ok"], unsure: ["?", "degraded"], wrong: ["✗", "failed"] };
let text = "";
/** The service's answer for `text`, with the `attempt` that it judged. */
let result = null;
/** What was heard before the target was set, or has been judged: utterances, and the timelines of files. */
const seen = new WeakSet();
/** The attempt that has not been answered, because it is under way or the service is away. */
let pending = null;
let asked = 0;
let timer;

async function judge(attempt = null) {
  const mine = ++asked;
  let found = null;
  pending = attempt;
  try {
    if (attempt?.seconds > LONGEST_SECONDS) throw new Error(t("attemptTooLong", LONGEST_SECONDS / 60));
    const body = new Blob([text, "\n", ...(attempt?.stretches.map(({ samples }) => samples) ?? [])]);
    if (text) found = { ...(await (await request("page/practice", body)).json()), attempt };
    if (found?.problem) found.problem = explained(found.problem);
  } catch (error) {
    const cells = attempt && result?.cells?.map(({ said, ...cell }) => cell);
    found = { ...(cells && { cells, spoken: result.spoken }), problem: error.message, retry: error.status === 0 };
  }
  if (mine !== asked) return;
  result = found;
  if (result?.retry) setTimeout(() => mine === asked && judge(attempt), RETRY_MS);
  else pending = null;
  if (result?.heard && attempt.utterances.length) attempt.relabel(result.heard);
  show();
  repaint();
}

/** However slowly a text is read, the attempt goes on until its last syllable has been said. */
function utterancesSoFar(timeline) {
  const isUnfinished = result?.heard && !result.cells.at(-1).said && result.cells.some(({ said }) => said);
  const attempt = isUnfinished ? result.attempt : null;
  return attempt?.timeline === timeline ? attempt.utterances : [];
}

function judgeNews() {
  const { timeline } = view;
  if (!timeline.live) {
    if (timeline.recording || seen.has(timeline)) return;
    seen.add(timeline);
    return judge(new Attempt(timeline));
  }
  // One at a time, since each answer says whether the next utterance begins a new attempt.
  if (pending) return;
  const fresh = timeline.utterances.filter((utterance) => !seen.has(utterance));
  fresh.forEach((utterance) => seen.add(utterance));
  if (fresh.length) judge(new Attempt(timeline, [...utterancesSoFar(timeline), ...fresh]));
}

function passOverWhatIsHeld() {
  const { timeline } = view;
  for (const item of [...timeline.utterances, ...(timeline.recording ? [] : [timeline])]) seen.add(item);
}

function startAgain() {
  passOverWhatIsHeld();
  return judge();
}

function playing(button, item) {
  const { attempt } = result;
  button.onclick = () => attempt.timeline === view.timeline && play(attempt.placed(item));
  return element("li", "", Object.assign(button, { type: "button" }));
}

function verdict(kind, value) {
  const [mark, state] = MARKS[value];
  const node = withState(element("small", `verdict ${kind}`, `${mark} ${t(kind)}`), state);
  node.title = `${t(kind)}: ${t(value)}`;
  return node;
}

function cell({ text: character, marked, tone, said }) {
  const button = element("button", "", element("b", `tone${tone}`, marked), character && element("span", "", character));
  if (!said) {
    if (result.heard) withState(button, "off").append(element("small", "verdict", t("not said")));
    return element("li", "", Object.assign(button, { type: "button", disabled: true }));
  }
  const verdicts = Object.entries(said.verdicts).filter(([, value]) => value);
  const values = verdicts.map(([, value]) => value);
  withState(button, MARKS[["wrong", "unsure", "right"].find((value) => values.includes(value))][1]);
  button.append(
    ...verdicts.map((pair) => verdict(...pair)),
    element("small", "said", `${t("saidAs")} `, element("b", `tone${said.tone}`, said.marked)),
  );
  const spelt = verdicts.map(([kind, value]) => `${t(kind)}: ${t(value)}`);
  button.setAttribute("aria-label", [character, marked, ...spelt, `${t("saidAs")} ${said.marked}`].join(", "));
  return playing(button, said);
}

/** Syllables in a row that were added or repeated share one cell. */
function extraCells(place) {
  return ["repeated", "added"].flatMap((kind) => {
    const run = (result.extras ?? []).filter((extra) => extra.before === place && extra.kind === kind);
    if (!run.length) return [];
    const words = element("i", "", run.map(({ marked }) => marked).join(" "));
    const button = withState(element("button", "extra", words, element("small", "verdict", t(kind))), "degraded");
    return playing(button, { start: run[0].start, end: run.at(-1).end });
  });
}

function summary(cells) {
  const said = cells.flatMap((cell) => cell.said ?? []);
  const right = (kind) => said.filter(({ verdicts }) => verdicts[kind] === "right").length;
  const score = t("score", right("sound"), cells.length, right("tone"), cells.filter((cell) => cell.hasTone).length);
  const unsure = said.some(({ verdicts }) => Object.values(verdicts).includes("unsure"));
  const notSaid = cells.length - said.length;
  return [score, notSaid && t("notSaidCount", notSaid), unsure && t("unsureHint")].filter(Boolean).join(" ");
}

function show() {
  const { cells = [], heard, problem } = result ?? {};
  const shown = cells.flatMap((each, place) => [...extraCells(place), cell(each)]);
  $("target-cells").replaceChildren(...shown, ...(cells.length ? extraCells(cells.length) : []));
  $("target-note").textContent = problem ?? (heard ? summary(cells) : cells.length ? t("sayTarget") : "");
  $("target-cells").hidden = !cells.length;
  $("target-note").hidden = !result;
  $("hear-target").disabled = !cells.length;
  $("start-again").hidden = !heard;
}

function takeText() {
  clearTimeout(timer);
  text = $("target").value.trim();
  view.practising = Boolean(text);
  return startAgain();
}

$("target").oninput = () => {
  clearTimeout(timer);
  timer = setTimeout(takeText, TYPING_MS);
};
$("practice").onsubmit = once(async () => {
  if (text !== $("target").value.trim()) await takeText();
  if (result?.spoken) await request("api/say", JSON.stringify({ text: result.spoken }));
});
$("start-again").onclick = startAgain;
$("judge-held").onclick = () => judge(new Attempt(view.timeline, view.timeline.live ? [view.utterance] : null));

let shownTimeline = null;
onPaint(() => {
  const { timeline, utterance } = view;
  // What a take holds when it is chosen was not said for this target.
  if (timeline !== shownTimeline) passOverWhatIsHeld();
  shownTimeline = timeline;
  if (text) judgeNews();
  const canJudge = timeline.live ? utterance : !timeline.recording;
  const isJudged = result?.attempt?.timeline === timeline && (!timeline.live || result.attempt.utterances.includes(utterance));
  $("judge-held").hidden = !result?.cells || !canJudge || isJudged || Boolean(pending);
  setText($("judge-held"), t(timeline.live ? "judgeUtterance" : "judgeFile"));
});
onPreferences(show);
