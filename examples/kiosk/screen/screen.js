// The visitor's page. clinic.py holds all the state, and this only draws it.

import { $, element } from "./common.js";
import { follow, post } from "./follow.js";

const HINTS = {
  asleep: "请说“你好小音”，或点击下面的按钮",
  awake: "我在听，请讲",
  expecting: "请回答，或点击下面的按钮",
  speaking: "请稍候",
  touch: "请点击下面的按钮",
};
// A finger that is already on its way means the button that was there before.
const SETTLE_MS = 400;

function drawChoices(choices) {
  if (choices.join("") === $("choices").textContent) return;
  const drawnAt = performance.now();
  const tap = (words) => performance.now() - drawnAt > SETTLE_MS && post("tap", { words });
  $("choices").replaceChildren(...choices.map((words) => element("button", { onclick: () => tap(words) }, words)));
}

/** Long words shrink until all of them are in sight. */
function fit() {
  for (const node of [$("calls"), $("talk")]) {
    for (let scale = 1; scale > 0.3; scale -= 0.05) {
      node.style.setProperty("--scale", scale);
      if (node.scrollHeight <= node.clientHeight && node.scrollWidth <= node.clientWidth) break;
    }
  }
}

function drawFault(reason) {
  document.body.dataset.state = "away";
  $("hint").textContent = reason;
  $("said").textContent = "暂时无法服务，请到人工窗口";
  $("heard").textContent = "";
  drawChoices([]);
  fit();
}

function draw({ state, fault, hearing, heard, said, card, choices, calls }) {
  const row = ({ ticket, room }) => element("li", {}, element("b", {}, ticket), element("span", {}, room));
  $("calls").replaceChildren(...calls.map(row));
  $("card").replaceChildren(...(card ? [element("b", {}, card[0]), element("span", {}, card[1])] : []));
  if (fault) return drawFault(fault);
  document.body.dataset.state = state;
  $("listen").classList.toggle("hearing", hearing);
  for (const [id, text] of Object.entries({ hint: HINTS[state], heard, said })) {
    if ($(id).textContent !== text) $(id).textContent = text;
  }
  drawChoices(choices);
  fit();
}

$("listen").onclick = () => post("listen", {});
addEventListener("resize", fit);
follow("screen", draw, drawFault);

(function tick() {
  $("clock").textContent = new Date().toLocaleTimeString("zh-CN", { hour: "2-digit", minute: "2-digit" });
  setTimeout(tick, 10_000);
})();
