// The syllables and phrases under the picture. They are elements, so that they can be clicked and read out.

import { $, clamp, element, percent } from "./dom.js";
import { choose } from "./transport.js";
import { onPaint, view } from "./view.js";

const SMALL_LETTER_PIXELS = 6.2;
let shown = new Map();

export const slotTexts = (phrase) => Object.entries(phrase.slots).map(([name, value]) => `${name} = ${value}`);

function syllableLabel(syllable) {
  const { marked, tone, confidence, alternatives } = syllable;
  const lines = [element("b", "", marked), element("small"), element("small")];
  const button = element("button", `syllable tone${tone}`, ...lines);
  Object.assign(button, {
    tabIndex: -1,
    title: [marked, ...alternatives].join(" · "),
    onclick: () => choose(syllable),
  });
  button.style.setProperty("--confidence", percent(confidence));
  return button;
}

function phraseLabel({ phrase }) {
  const details = [phrase.intent, ...slotTexts(phrase), percent(phrase.confidence)].filter(Boolean).join(" · ");
  return element("div", "phrase", element("b", "", phrase.text), element("small", "", details));
}

/** The pinyin shrinks to fit, and the confidence and the alternatives show as far as there is room. */
function fit(button, { marked, confidence, alternatives }, width) {
  const [, sureness, others] = button.children;
  const fits = (text) => text.length * SMALL_LETTER_PIXELS < width;
  button.style.setProperty("--size", `${clamp((1.6 * width) / marked.length, 8, 18)}px`);
  const fitting = alternatives.filter((_, index) => fits(alternatives.slice(0, index + 1).join(" ")));
  // The sign is as wide as two digits.
  sureness.textContent = fits(`${percent(confidence)}%`) ? percent(confidence) : "\u00a0";
  others.textContent = fitting.slice(0, 2).join(" ") || "\u00a0";
}

onPaint(() => {
  const { timeline, start, end } = view;
  const items = [
    ...timeline.syllablesIn(start, end),
    ...timeline.utterancesIn(start, end).filter(({ phrase }) => phrase),
  ];
  const next = new Map();
  for (const item of items) {
    const node = shown.get(item) ?? $("labels").appendChild(item.phrase ? phraseLabel(item) : syllableLabel(item));
    // A phrase's label keeps to the part that is in sight, so that its text does too.
    const [from, to] = item.phrase ? [Math.max(item.start, start), Math.min(item.end, end)] : [item.start, item.end];
    const width = Math.max(1, Math.round((to - from) * view.scale) - 2);
    if (node.style.width !== `${width}px` && !item.phrase) fit(node, item, width);
    Object.assign(node.style, { width: `${width}px`, transform: `translateX(${view.x(from) + 1}px)` });
    if (!item.phrase) node.setAttribute("aria-pressed", item.start === view.selected?.start);
    next.set(item, node);
  }
  for (const [item, node] of shown) if (!next.has(item)) node.remove();
  shown = next;
});
