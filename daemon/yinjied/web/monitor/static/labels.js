// The syllables and phrases under the picture. They are elements, so that they can be clicked and read out.

import { $, element, percent } from "./dom.js";
import { choose } from "./transport.js";
import { onPaint, view } from "./view.js";

const SMALL_SIZE = 11;
const [LEAST_SIZE, MOST_SIZE] = [11, 18];
const TURNED_SIZE = 14;
const ruler = document.createElement("canvas").getContext("2d");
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

/** The pinyin shrinks to fit, and then turns on its side. The confidence and the alternatives show if there is room. */
function fit(button, { marked, confidence, alternatives }, width) {
  const [, sureness, others] = button.children;
  ruler.font = `600 ${MOST_SIZE}px ${getComputedStyle(button).fontFamily}`;
  const size = Math.min(MOST_SIZE, Math.floor((MOST_SIZE * (width - 3)) / ruler.measureText(marked).width));
  const turned = size < LEAST_SIZE;
  button.classList.toggle("turned", turned);
  button.style.setProperty("--size", `${turned ? Math.min(TURNED_SIZE, width / 1.3) : size}px`);
  const fits = (text) => ruler.measureText(text).width * (SMALL_SIZE / MOST_SIZE) < width - 2;
  const fitting = alternatives.filter((_, index) => fits(alternatives.slice(0, index + 1).join(" ")));
  sureness.textContent = fits(percent(confidence)) ? percent(confidence) : "\u00a0";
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
