// The staff's page: who waits, and a button that calls the next patient to this room.

import { $, element, stored } from "./common.js";
import { follow, notify, post } from "./follow.js";

const room = stored("localStorage", "clinicRoom");

async function call(route, body) {
  if (!body.room) return notify("请先填写诊室");
  const answer = await (await post(route, body))?.json();
  if (answer) notify(answer.spoken ? `已叫 ${answer.ticket}` : `${answer.ticket} 已上屏，但没有播报：${answer.reason}`);
}

const row = (name, note, label, properties) =>
  element("li", {}, element("b", {}, name), element("span", {}, note), element("button", properties, label));

function draw({ waiting, calls }) {
  const queue = ([department, tickets]) =>
    row(department, tickets.length ? `${tickets.length} 人等候，下一位 ${tickets[0]}` : "无人等候", "叫下一位", {
      disabled: !tickets.length,
      onclick: () => call("next", { department, room: $("room").value.trim() }),
    });
  $("fault").textContent = "";
  $("queues").replaceChildren(...Object.entries(waiting).map(queue));
  $("recent").replaceChildren(...calls.map((each) => row(each.ticket, each.room, "再叫一次", { onclick: () => call("call", each) })));
}

$("room").value = room.get() ?? "";
$("room").oninput = () => room.set($("room").value);
follow("queues", draw, (reason) => ($("fault").textContent = reason));
