// What the timetable announces next, with buttons to hear an entry now or to skip one of its times.

import { $, element, reporting, setText, withState } from "./dom.js";
import { onPreferences, t } from "./preferences.js";
import { explained } from "./reasons.js";
import { on, request } from "./service.js";

const REFRESH_MS = 5000;
const DOUBLE_TAP_MS = 600;
let part = null;
let upcoming = [];
let asked = 0;
let tap = { id: null, timeStamp: 0 };

/** The service's own local time, whatever the browser's time zone is. */
function when(time) {
  const options = { weekday: "short", month: "short", day: "numeric", timeZone: "UTC" };
  const day = new Date(time.slice(0, 10)).toLocaleDateString(document.documentElement.lang, options);
  return element("time", "", element("small", "", day), time.slice(11, 19).replace(/:00$/, ""));
}

function button(key, id, path, fields) {
  const node = Object.assign(element("button", "", t(key)), { id });
  node.onclick = reporting(async ({ timeStamp }) => {
    // The first tap turns Skip into Undo, and the second must not press that.
    if (tap.id === id && timeStamp - tap.timeStamp < DOUBLE_TAP_MS) return;
    tap = { id, timeStamp };
    await request(`api/schedule/${path}`, JSON.stringify(fields)).finally(refresh);
  });
  return node;
}

function row({ name, time, text, sound, skipped }) {
  const words = element("small", "", [sound && `♪ ${sound}`, text].filter(Boolean).join(" "));
  return element(
    "li",
    skipped ? "skipped" : "",
    when(time),
    element("span", "entry", element("b", "", name), words),
    button("hearNow", `play ${time} ${name}`, "play", { name }),
    button(skipped ? "undoSkip" : "skip", `skip ${time} ${name}`, "skip", { name, time, skipped: !skipped }),
  );
}

function show() {
  $("timetable").hidden = !part || part.state === "off";
  if (!part) return;
  const focused = document.activeElement?.id;
  $("upcoming").replaceChildren(...(upcoming.length ? upcoming.map(row) : [element("li", "hint", t("nothingDue"))]));
  if (focused && $("upcoming").contains($(focused))) $(focused).focus({ preventScroll: true });
  const lastMissed = part.last_missed?.replace(/^schedule\/(.*)\/(.{10})T(.{5}).*/, "$1, $2 $3");
  const note = [part.detail && explained(part.detail), part.missed && t("missedCount", part.missed, lastMissed)].filter(Boolean).join(" · ");
  setText(withState($("timetable-note"), "degraded"), note);
}

async function refresh() {
  if (!part) return;
  const number = ++asked;
  // The page's banner already tells of a service that does not answer.
  const answer = await request("api/schedule").then((response) => response.json()).catch(() => null);
  if (!answer || number !== asked || JSON.stringify(answer.upcoming) === JSON.stringify(upcoming)) return;
  upcoming = answer.upcoming;
  show();
}

on("state", ({ parts }) => {
  if (JSON.stringify(parts.timetable ?? null) === JSON.stringify(part)) return;
  part = parts.timetable ?? null;
  show();
  refresh();
});
on("offline", () => {
  part = null;
  show();
});
// New settings can change the list without changing the status.
setInterval(() => document.hidden || refresh(), REFRESH_MS);
onPreferences(show);
