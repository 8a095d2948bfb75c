// The visitor's page. It keeps no dialogue of its own: it shows the service's, and its buttons type into it.

import { ANSWERS, MENU, calls, noteCall, respond } from "./clinic.js";
import { follow, hear, listen, say } from "./service.js";

const WELCOME = "您好，需要什么帮助？";
const HINTS = {
  offline: "暂时无法服务，请到人工窗口",
  asleep: "请说“你好小音”，或点击下面的按钮",
  awake: "我在听，请讲",
  expecting: "请回答，或点击下面的按钮",
  speaking: "请稍候",
  deaf: "请点击下面的按钮",
};

const $ = (id) => document.getElementById(id);
const view = { state: "offline", intents: [], asking: false, speaking: false, deaf: false };
let message = null;
let afterReply = null;
let added = null; // speech that the card already shows

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function show(changes) {
  const { state, intents, speaking, deaf } = Object.assign(view, changes);
  const idle = state === "offline" || state === "asleep";
  const shown = state === "offline" ? state : speaking && !idle ? "speaking" : deaf ? "deaf" : state;
  document.body.dataset.state = shown;
  $("hint").textContent = HINTS[shown];
  const words = intents.length ? intents.flatMap((intent) => ANSWERS[intent] ?? []) : MENU;
  // A button must not be replaced under a finger.
  if (words.join("") === $("choices").textContent) return;
  $("choices").classList.toggle("answers", intents.length > 0);
  $("choices").replaceChildren(...words.map((text) => Object.assign(element("button", text), { onclick: () => hear(text) })));
}

function showCard(card) {
  $("card").hidden = !card;
  card?.forEach((text, index) => ($("card").children[index].textContent = text));
}

function showCalls() {
  const rows = calls.map(({ ticket, room }) => {
    const row = document.createElement("li");
    row.append(element("b", ticket), element("span", room));
    return row;
  });
  $("calls").replaceChildren(...rows);
}

function welcome() {
  $("heard").textContent = "";
  $("said").textContent = WELCOME;
  showCard(null);
}

follow({
  offline: () => show({ state: "offline", intents: [] }),
  status({ microphone, queue }) {
    show({ speaking: Boolean(queue?.speaking), deaf: microphone?.state !== "ok" || microphone.muted });
  },
  "heard/state"({ state, intents }) {
    if (state === "asleep") welcome();
    // The answers are shown while their question is still being spoken.
    show(state === "awake" && view.asking ? { state } : { state, intents, asking: false });
  },
  "heard/activity"({ speech }) {
    $("listen").classList.toggle("hearing", speech);
  },
  "heard/phrase"(phrase) {
    const { card, speech } = respond(phrase);
    $("heard").textContent = `“${phrase.text}”`;
    $("said").textContent = phrase.reply ?? speech ?? "";
    showCard(card);
    show({ intents: phrase.expect, asking: phrase.expect.length > 0 });
    afterReply = added = phrase.reply ? speech : null;
    if (speech && !phrase.reply) say(speech);
  },
  "heard/unknown"({ text, reply }) {
    $("heard").textContent = text ? `“${text}”：没有听懂` : "没有听清，请再说一遍";
    // The question stays in view until it is answered or given up.
    if (!view.intents.length && reply) $("said").textContent = reply;
  },
  speech({ id, state, text, index }) {
    if (state === "started" && afterReply) {
      say(afterReply);
      afterReply = null;
    }
    if (state !== "sentence") return;
    if (noteCall(text)) return showCalls();
    if (view.intents.length || [$("said").textContent, added].some((shown) => shown?.includes(text.trim()))) return;
    $("said").textContent = (index && id === message ? $("said").textContent : "") + text;
    message = id;
  },
});

$("listen").onclick = listen;
welcome();

(function tick() {
  $("clock").textContent = new Date().toLocaleTimeString("zh-CN", { hour: "2-digit", minute: "2-digit" });
  setTimeout(tick, 10_000);
})();
