// The list of utterances, and the particulars of one syllable.

import { nearestLine } from "./dialogue.js";
import { $, clock, element, percent, withState } from "./dom.js";
import { slotTexts } from "./labels.js";
import { onPreferences, t } from "./preferences.js";
import { play } from "./transport.js";
import { onPaint, view } from "./view.js";

const SHOWN = 200;
let rows = new Map();
let detailed = null;
let captioned = null;

const pinyinOf = ({ syllables }) => syllables.map(({ marked, tone }) => element("span", `tone${tone}`, `${marked} `));

function row(utterance) {
  const { start, text, phrase, nearest } = utterance;
  const pinyin = pinyinOf(utterance);
  const button = element("button", "", element("small", "", clock(start)), element("span", "pinyin", ...pinyin));
  if (text) button.append(element("small"), Object.assign(element("span", "text", text), { lang: "zh-Hans" }));
  if (phrase) {
    const intent = phrase.intent && withState(element("span", "tag", phrase.intent), "ok");
    const slots = slotTexts(phrase).map((text) => element("span", "tag", text));
    button.append(
      element("small", "", percent(phrase.confidence)),
      element("span", "match", element("b", "", phrase.text), intent, ...slots),
    );
  } else if (nearest) {
    button.append(element("small"), nearestLine(nearest));
  }
  button.onclick = () => play((view.utterance = utterance));
  return element("li", "", button);
}

function showDetail() {
  if (!detailed) return $("detail").replaceChildren(element("span", "hint", t("pickSyllable")));
  const { marked, tone, confidence, start, end, alternatives } = detailed;
  const fact = (key, text) => element("div", "", element("small", "", t(key)), text);
  $("detail").replaceChildren(
    element("b", `tone${tone}`, marked),
    fact("confidence", percent(confidence)),
    fact("length", `${Math.round((end - start) * 1000)} ms`),
    fact("alternatives", alternatives.join(", ") || "–"),
  );
}

const nothing = element("li", "hint");
$("utterances").append(nothing);

onPaint(() => {
  const utterances = view.timeline.utterances.slice(-SHOWN);
  // By their syllables, which the judge of a target text may replace.
  const next = new Map(utterances.map((each) => [each.syllables, rows.get(each.syllables) ?? row(each)]));
  for (const [syllables, node] of rows) if (!next.has(syllables)) node.remove();
  let older = nothing;
  for (const node of next.values()) {
    if (!node.isConnected) older.before(node);
    older = node;
  }
  rows = next;
  nothing.hidden = rows.size > 0;
  if (captioned !== view.utterance?.syllables) {
    captioned = view.utterance?.syllables;
    $("caption").replaceChildren(...(captioned ? pinyinOf(view.utterance) : []));
  }
  if (detailed !== view.selected) {
    detailed = view.selected;
    showDetail();
  }
});

onPreferences(() => {
  nothing.textContent = t("nothingHeard");
  showDetail();
});
