// The health of the service's parts: lamps for the main three, and a list of all.

import { $, element, setText, withState } from "./dom.js";
import { onPreferences, t } from "./preferences.js";
import { explained, translated } from "./reasons.js";
import { on } from "./service.js";

const MAIN = ["microphone", "speaker", "broker"];
const COUNTERS = ["overflows", "underruns", "errors", "dropped", "outages", "jumps", "missed", "passes_skipped", "passes_late"];
const lamps = MAIN.map(() => Object.assign(element("a"), { href: "#health" }));
let parts = {};

/** The detail of a part that works is mostly a name. */
const detailOf = ({ state, detail }) => detail && (["ok", "off"].includes(state) ? (translated(detail) ?? detail) : explained(detail));

function entry([name, part]) {
  const counters = COUNTERS.filter((key) => key in part).map((key) => `${t(key)} ${part[key]}`);
  const heading = [element("i", "lamp"), element("b", "", t(name)), element("small", "", t(part.state))];
  return withState(
    element("li", "", ...heading, element("p", "", [name === "model" && part.name && t(part.name), detailOf(part), ...counters].filter(Boolean).join(" · "))),
    part.state,
  );
}

function show() {
  MAIN.forEach((name, index) => {
    const { state = "unknown", detail } = parts[name] ?? {};
    withState(lamps[index], state).replaceChildren(element("i", "lamp"), t(name), element("small", "", t(state)));
    lamps[index].title = detailOf({ state, detail }) ?? "";
  });
  const names = new Set([...MAIN.filter((name) => name in parts), ...Object.keys(parts)]);
  $("parts").replaceChildren(...[...names].map((name) => entry([name, parts[name]])));
}

on("state", (state) => {
  parts = state.parts;
  setText($("site"), state.site);
  document.title = `${state.site} · Yinjie`;
  show();
});
on("offline", () => {
  parts = {};
  show();
});
$("lamps").append(...lamps);
onPreferences(show);
