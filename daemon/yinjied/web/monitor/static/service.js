// The connection to the service: its token, its requests, and a socket that comes back by itself.

import { $ } from "./dom.js";
import { stored, t } from "./preferences.js";
import { explained } from "./reasons.js";
import { unpack } from "./wire.js";

const RETRY_MS = 1500;
const SILENCE_MS = 6000; // the service sends something every two seconds
const token = stored("sessionStorage", "token");
const handlers = new Map();
const wanted = { microphone: false, speech: false, publish: false };
let socket = null;
let silence;

/** Besides the service's own messages there are "online" and "offline". */
export function on(type, handler) {
  handlers.set(type, [...(handlers.get(type) ?? []), handler]);
}

const emit = (message) => handlers.get(message.type)?.forEach((handler) => handler(message));
export const isOnline = () => socket?.readyState === WebSocket.OPEN;

export function send(message) {
  if (isOnline()) socket.send(message instanceof Float32Array ? message : JSON.stringify(message));
}

export function want(changes) {
  send({ type: "want", ...Object.assign(wanted, changes) });
}

/** GET, or POST with a body. A refusal is thrown with its reason and status. */
export async function request(path, body, signal) {
  const headers = token.get() ? { Authorization: `Bearer ${token.get()}` } : {};
  const response = await fetch(path, { method: body ? "POST" : "GET", headers, body, signal }).catch(() => {
    throw Object.assign(new Error(t("offline")), { status: 0 });
  });
  if (response.ok) return response;
  const { reason } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(explained(reason ?? `HTTP ${response.status}`)), { status: response.status });
}

export const control = (command, more) => request("api/control", JSON.stringify({ command, ...more }));

// Anything else could not be sent in a header, and is no token anyway.
const useToken = (text) => token.set(text.trim().replace(/[^!-~]/g, "?"));

function askForToken() {
  $("token-note").textContent = t(token.get() ? "tokenWrong" : "tokenNeeded");
  $("offline").hidden = true;
  $("login").onclose = connect;
  $("login").onsubmit = (event) => {
    event.preventDefault();
    useToken($("token").value);
    $("token").value = "";
    $("login").close();
  };
  $("login").showModal();
}

function retry(reason) {
  Object.assign($("offline"), { textContent: reason, hidden: false });
  setTimeout(connect, RETRY_MS);
}

export async function connect() {
  if (location.hash.startsWith("#token=")) {
    // A browser escapes these four in a link. Any other % is the token's own.
    useToken(location.hash.slice("#token=".length).replace(/%(22|3C|3E|60)/g, decodeURIComponent));
    history.replaceState(null, "", location.pathname);
  }
  try {
    await request("page/admission", undefined, AbortSignal.timeout(SILENCE_MS));
  } catch (error) {
    return error.status === 401 ? askForToken() : retry(error.message);
  }
  const hex = [...(token.get() ?? "")].map((character) => character.charCodeAt(0).toString(16)).join("");
  const url = new URL("page/socket", location.href).href.replace(/^http/, "ws");
  socket = new WebSocket(url, hex ? ["yinjie", `token.${hex}`] : ["yinjie"]);
  socket.binaryType = "arraybuffer";
  socket.onopen = () => {
    $("offline").hidden = true;
    want({});
    emit({ type: "online" });
  };
  socket.onmessage = ({ data }) => {
    awaitMessage();
    emit(typeof data === "string" ? JSON.parse(data) : unpack(data));
  };
  socket.onclose = giveUp;
  awaitMessage();
}

/** A frozen service, or a pulled cable, leaves the socket open. */
function awaitMessage() {
  clearTimeout(silence);
  silence = setTimeout(giveUp, SILENCE_MS);
}

function giveUp() {
  clearTimeout(silence);
  Object.assign(socket, { onopen: null, onmessage: null, onclose: null }).close();
  emit({ type: "offline" });
  retry(t("offline"));
}
