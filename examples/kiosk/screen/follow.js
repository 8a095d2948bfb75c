// What both pages do: follow one of clinic.py's states, and send it commands.

import { $, connection, ignoreDoubleTaps, stored } from "./common.js";

const RETRY_MS = 1000;
const TIMEOUT_MS = 10_000;
const NOTICE_MS = 6000;
const request = connection(stored("localStorage", "clinicToken"), () => {});
let noticeTimer;

/** Calls `draw` with each new state of a route, and `drawFault` with the reason whenever there is none. */
export async function follow(route, draw, drawFault) {
  for (let version = ""; ; ) {
    try {
      const state = await (await request(`api/${route}?version=${version}`, undefined, AbortSignal.timeout(TIMEOUT_MS))).json();
      if (state.version !== version) draw(state);
      version = state.version;
    } catch (error) {
      drawFault(error.status ? error.message : "连接不上门诊程序，正在重试");
      version = "";
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

export function notify(text) {
  $("notice").textContent = text;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => ($("notice").textContent = ""), NOTICE_MS);
}

/** Gives the response, or shows why there is none. */
export async function post(route, body) {
  notify("");
  return request(`api/${route}`, body, AbortSignal.timeout(TIMEOUT_MS)).catch((error) => {
    notify(`没有成功：${error.status ? error.message : "请再试一次"}`);
  });
}

ignoreDoubleTaps();
