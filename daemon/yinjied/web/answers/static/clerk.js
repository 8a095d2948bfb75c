// The clerk's page: what visitors asked in vain, and the clicks that teach the sheet.

import { switchLanguage, t, translateFault, translatePage } from "./clerk-strings.js";
import { $, connection, element, ignoreDoubleTaps, oneAtATime, stored } from "./common.js";

const POLL_MS = 5000;
const MESSAGE_MS = 6000;
const MOST_TICKED = 10;

const request = connection(stored("sessionStorage", "token"), () => refresh());
let overview = null;
let shownGroups = null;
let shownProblems = null;
let messageTimer = 0;
let busy = false;

const percent = (share) => `${Math.round(100 * share)}%`;

function tell(text, good) {
  clearTimeout(messageTimer);
  Object.assign($("message"), { textContent: text, className: good ? "good" : "bad" });
  if (good) messageTimer = setTimeout(tell, MESSAGE_MS, "", false);
}

/** In an open dialog the reason is shown there, so that what was typed stays. */
function complain(error) {
  const text = !error.status ? t("unreachable") : t(error.status === 409 ? "conflict" : "failed", translateFault(error.message));
  const place = document.querySelector("dialog[open] [role=alert]");
  if (place) place.textContent = text;
  else tell(text, false);
}

function open(dialog) {
  dialog.querySelector("[role=alert]").textContent = "";
  dialog.showModal();
}

/** `replaced` are visitors' words that the change has dealt with, though the clerk may have reworded them. */
async function change(route, body, done, replaced = []) {
  if (busy) return;
  if (!body.texts.length) return tell(t("tickOne"), false);
  busy = true;
  try {
    const response = await request(`page/clerk/${route}`, body);
    const openElsewhere = response.status === 200 && (await response.json()).open_elsewhere;
    document.querySelector("dialog[open]")?.close();
    tell(done + (openElsewhere ? t("openElsewhere") : ""), !openElsewhere);
    if (replaced.length) await request("page/clerk/dismiss", { texts: replaced }).catch(() => {});
    $("tried").replaceChildren();
  } catch (error) {
    complain(error);
  }
  shownGroups = null;
  await refresh();
  busy = false;
}

function rowButton(row, texts) {
  const add = () => change("add", { texts: texts(), intent: row.intent, question: row.question }, t("added", row.question));
  const picked = row.picked && element("small", { className: "good" }, t("picked"));
  return element("button", { onclick: add }, t("addTo", row.question), picked, element("small", {}, row.answer));
}

function newRow(texts) {
  $("row-wordings").value = texts.join("\n");
  $("row-answer").value = "";
  $("row-form").onsubmit = (event) => {
    event.preventDefault();
    const wordings = $("row-wordings").value.split("\n").filter((line) => line.trim());
    change("add", { texts: wordings, answer: $("row-answer").value }, t("rowAdded"), texts);
  };
  open($("row-dialog"));
  if (texts.length) $("row-answer").focus();
}

function otherRow(texts) {
  if (!texts.length) return tell(t("tickOne"), false);
  $("search").value = "";
  $("found").replaceChildren();
  $("search").oninput = oneAtATime(async () => {
    try {
      const rows = await (await request(`page/clerk/rows?q=${encodeURIComponent($("search").value)}`)).json();
      $("found").replaceChildren(...rows.map((row) => rowButton(row, () => texts)));
    } catch (error) {
      complain(error);
    }
  });
  open($("search-dialog"));
  $("search").oninput();
}

function actions(texts, ...more) {
  const other = element("button", { onclick: () => otherRow(texts()) }, t("otherRow"));
  const fresh = element("button", { onclick: () => newRow(texts()) }, t("newRow"));
  return element("div", { className: "actions" }, other, fresh, ...more);
}

function groupItem({ times, wordings, rows }) {
  const boxes = wordings.map(({ text }, place) => element("input", { type: "checkbox", value: text, checked: place < MOST_TICKED }));
  const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value);
  const labels = wordings.map(({ text, times }, place) =>
    element("label", {}, boxes[place], ` ${text} `, wordings.length > 1 && element("small", {}, t("times", times))),
  );
  const dismiss = () => change("dismiss", { texts: ticked() }, t("dismissed"));
  return element(
    "li",
    {},
    element("div", { className: "wordings" }, element("span", { className: "times" }, t("times", times)), ...labels),
    element("div", { className: "rows" }, ...rows.map((row) => rowButton(row, ticked))),
    actions(ticked, element("button", { onclick: dismiss }, t("dismiss"))),
  );
}

/** The list never changes by itself while it has entries: a click must land on what the clerk has read. */
function drawGroups() {
  const { groups, keep_days: days, more_groups: more } = overview;
  const latest = JSON.stringify(groups);
  if (shownGroups === null || shownGroups === "[]") {
    shownGroups = latest;
    $("groups").replaceChildren(...groups.map(groupItem));
    $("more").textContent = more ? t("more", more) : days && !groups.length ? t("none") : "";
  }
  $("fresh").hidden = shownGroups === latest;
  $("keeping").textContent = days ? t("kept", days) : t("notKept");
}

function drawProblems() {
  const { fault, warnings, rows } = overview;
  const latest = JSON.stringify([fault, warnings, t("title")]);
  if (shownProblems === latest) return;
  shownProblems = latest;
  const list = (texts) => element("ul", {}, ...texts.map((text) => element("li", {}, translateFault(text))));
  const broken = fault && element("div", { role: "alert" }, element("b", {}, t(rows ? "fault" : "noSheet")), list(fault.split(/; (?=row \d|and \d+ more|two columns)/)));
  const doubts = warnings.length > 0 && element("details", {}, element("summary", {}, t("warnings", warnings.length)), list(warnings));
  $("problems").replaceChildren(...[broken, doubts].filter(Boolean));
}

function drawTable(table, headings, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, ...[cell].flat())));
  const lines = [line("th", headings.map((key) => t(key))), ...rows.map((cells) => line("td", cells))];
  table.replaceChildren(...(rows.length ? lines : [line("th", [t("none")])]));
}

function draw() {
  translatePage();
  if (!overview) return;
  const { file, rows, meaning, days, used } = overview;
  $("summary").textContent = t("summary", file, rows, t(meaning === "encoding" ? meaning : meaning ? "byMeaning" : "byWords"));
  drawProblems();
  drawGroups();
  const share = (value) => [element("meter", { value }), percent(value)];
  drawTable($("days"), ["day", "questions", "afterChoice", "share"], days.map((day) => [day.day, day.questions, day.picked, share(day.share)]));
  drawTable($("used"), [], used.map((row) => [row.question, t("times", row.times)]));
}

const refresh = oneAtATime(async () => {
  try {
    overview = await (await request("page/clerk")).json();
    $("offline").textContent = "";
  } catch (error) {
    $("offline").textContent = error.status ? error.message : t("offline");
  }
  draw();
});

async function tryQuestion(event) {
  event.preventDefault();
  const texts = () => [text];
  const text = $("question").value;
  try {
    const { outcome, rows } = await (await request("page/clerk/try", { text })).json();
    const heading = element("p", { className: outcome === "answer" ? "good" : "note" }, t(`outcome.${outcome}`));
    const named = (row) => element("b", {}, `${row.question} (${percent(row.probability)})`);
    const shown = rows.map((row) => element("p", {}, named(row), `\n${row.answer}`));
    const buttons = rows.map((row) => rowButton({ ...row, answer: "" }, texts));
    const additions = outcome !== "answer" && element("div", { className: "rows" }, ...buttons);
    $("tried").replaceChildren(...[heading, ...shown, additions, actions(texts)].filter(Boolean));
  } catch (error) {
    complain(error);
  }
}

async function download(table) {
  try {
    const href = URL.createObjectURL(await (await request(`page/clerk/${table}.csv`)).blob());
    element("a", { href, download: `${table}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    complain(error);
  }
}

function drawAfresh() {
  shownGroups = null;
  draw();
}

ignoreDoubleTaps();
$("try").onsubmit = tryQuestion;
$("new-row").onclick = () => newRow([]);
$("fresh").onclick = drawAfresh;
$("message").onclick = () => tell("", false);
$("language").onclick = () => (switchLanguage(), $("tried").replaceChildren(), tell("", false), drawAfresh());
for (const button of document.querySelectorAll("[data-export]")) button.onclick = () => download(button.dataset.export);
for (const button of document.querySelectorAll("[data-close]")) button.onclick = () => button.closest("dialog").close();
draw();
refresh();
setInterval(() => document.hidden || refresh(), POLL_MS);
