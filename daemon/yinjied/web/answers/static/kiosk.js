// The visitor's screen. The service holds the state; each of its events only prompts the page to fetch that again.

import { $, connection, element, ignoreDoubleTaps, oneAtATime, stored } from "./common.js";

const RETRY_MS = 1000;
const SILENCE_MS = 40_000; // the service sends something at least every 15 s
const NOTICE_MS = 5000;
const TAP_MS = 5000;
const SMALLEST_TEXT_PX = 16;
const STATES = {
  away: "暂时无法服务",
  touch: "请点选问题",
  asleep: "待机中",
  listening: "请说，我在听",
  hearing: "正在听……",
  speaking: "正在播报",
};
const GREETINGS = {
  away: "暂时无法服务\n请咨询工作人员",
  touch: "您好\n请点选您想问的问题",
  asleep: "您好\n请点“开始提问”，或点选问题",
};

const request = connection(stored("localStorage", "kioskToken"), () => refresh());
const service = { connected: false, status: {}, asleep: false, hearing: false };
let screen = null;
let fault = "";
let notice = "";
const timers = {};
const drawn = {};

function later(name, job, delay) {
  clearTimeout(timers[name]);
  timers[name] = setTimeout(job, delay);
}

/** Drawing the same again would take a button from under a finger, and undo a scroll. */
function changed(part, value) {
  const before = drawn[part];
  drawn[part] = JSON.stringify(value);
  return drawn[part] !== before;
}

function currentState() {
  const { microphone, queue } = service.status;
  if (!service.connected || !screen?.ready) return "away";
  if (queue?.speaking) return "speaking";
  if (!["ok", "degraded"].includes(microphone?.state) || microphone.muted) return "touch";
  return service.asleep ? "asleep" : service.hearing ? "hearing" : "listening";
}

async function tap(route, body) {
  try {
    await request(`page/kiosk/${route}`, body, AbortSignal.timeout(TAP_MS));
    notice = "";
  } catch (error) {
    notice = error.status === 409 ? "这个问题刚刚更新，请再选一次" : "没有成功，请再试一次";
    delete drawn.common;
    later("notice", () => ((notice = ""), draw()), NOTICE_MS);
  }
  draw();
  refresh();
}

const button = (question) => element("button", { onclick: () => tap("ask", question) }, question.text);

const overflows = (node) => node.scrollHeight > node.clientHeight;

function fit(node) {
  for (let scale = 1; ; scale *= 0.94) {
    node.style.setProperty("--scale", scale);
    if (!overflows(node) || parseFloat(getComputedStyle(node).fontSize) <= SMALLEST_TEXT_PX) return;
  }
}

function fitAll() {
  fit($("talk"));
  fit($("common"));
  $("scroll-hint").hidden = !overflows($("talk"));
}

function drawTurn({ kind, heard, question, text, picture, suggestions = [] }) {
  if (!changed("turn", [kind, heard, question, text, picture, suggestions])) return;
  document.body.dataset.turn = kind;
  $("heard").textContent = heard ? `您说：${heard}` : "";
  $("question").textContent = question ?? (kind === "chat" ? "智能回答，仅供参考" : "");
  $("text").textContent = suggestions.length ? "您是想问：" : text;
  $("suggestions").replaceChildren(...suggestions.map((each) => element("li", {}, button(each))));
  $("picture").hidden = true;
  $("picture").removeAttribute("src");
  if (picture) $("picture").src = picture;
  $("talk").scrollTop = 0;
  fitAll();
}

function draw() {
  const state = currentState();
  const turn = state === "away" ? null : screen.turn;
  document.body.dataset.state = state;
  document.title = $("title").textContent = screen?.title ?? "自助问询";
  $("state-text").textContent = state === "speaking" && !turn ? "正在播报" : STATES[state];
  $("notice").textContent = notice || (state === "away" ? fault : "");
  $("home").hidden = !turn && state !== "asleep";
  $("home").textContent = !turn ? "开始提问" : turn.suggestions.length ? "都不是" : "返回";
  // The order follows use, and must not change while somebody is choosing.
  if (screen && (!turn || !drawn.common) && changed("common", screen.common)) {
    $("common").replaceChildren(...screen.common.map(button));
    fitAll();
  }
  if (state !== "speaking" || !drawn.greeting) drawn.greeting = GREETINGS[state] ?? "您好\n请直接说出您的问题";
  drawTurn(turn ?? { kind: "idle", text: drawn.greeting });
}

const refresh = oneAtATime(async () => {
  try {
    screen = await (await request("page/kiosk")).json();
    fault = screen.ready ? "" : "问答表有误，请工作人员查看管理页面";
    if (screen.turn) later("refresh", refresh, screen.turn.seconds_left * 1000 + 50);
    if (screen.turn?.kind === "chat" && service.status.queue?.speaking) later("refresh", refresh, 400);
  } catch (error) {
    screen &&= { ...screen, ready: false };
    fault = error.status ? error.message : "连接不上服务，正在重试";
    later("refresh", refresh, RETRY_MS);
  }
  draw();
});

function take(event) {
  const topic = event.topic.split("/").slice(2).join("/");
  if (topic === "heard/syllable") return;
  if (topic === "status") Object.assign(service, { connected: true, status: event });
  if (topic === "heard/state") service.asleep = event.state === "asleep";
  if (topic === "heard/activity") service.hearing = event.speech;
  if (screen?.ready) draw();
  refresh();
}

// EventSource would do, but for the token: it cannot send a header.
async function readEvents() {
  const stop = new AbortController();
  later("silence", () => stop.abort(), SILENCE_MS);
  const response = await request("api/events", undefined, stop.signal);
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ; ) {
    const { value, done } = await reader.read();
    if (done) return;
    later("silence", () => stop.abort(), SILENCE_MS);
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    for (const line of lines) if (line.startsWith("data:")) take(JSON.parse(line.slice("data:".length)));
  }
}

async function follow() {
  for (;;) {
    await readEvents().catch((error) => (fault = error.status ? error.message : "连接不上服务，正在重试"));
    Object.assign(service, { connected: false, hearing: false });
    draw();
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

ignoreDoubleTaps();
$("home").onclick = () => tap(screen.turn?.suggestions.length ? "decline" : "home", {});
$("picture").onload = () => (($("picture").hidden = false), fitAll());
addEventListener("resize", fitAll);
addEventListener("contextmenu", (event) => event.target.closest("input") || event.preventDefault());
follow();
