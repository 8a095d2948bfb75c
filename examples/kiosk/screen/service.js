// Yinjie as a page sees it: a stream of events, and two routes for commands.

const RETRY_MS = 1000;
const SILENCE_MS = 40_000; // the service sends something at least every 15 s

// Where the monitor has a token, open the page as /screen/#token=TOKEN.
const token = location.hash.match(/^#token=(.+)/)?.[1];
const headers = token ? { Authorization: `Bearer ${token}` } : {};

// A failure needs no message of its own, since the stream fails with it.
const post = (route, body) =>
  fetch(`../api/${route}`, { method: "POST", headers, body: JSON.stringify(body) }).catch(() => {});

export const say = (text) => post("say", { text, expires_in: 30 });
export const listen = () => post("control", { command: "listen" });
export const hear = (text) => post("control", { command: "hear", text });

/** Calls `handlers[name]` for each event of yinjie/SITE/name, and `handlers.offline` when the stream breaks. */
export async function follow(handlers) {
  for (;;) {
    await read(handlers).catch(() => {});
    handlers.offline();
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

// EventSource would do, but for the token: it cannot send a header.
async function read(handlers) {
  const stop = new AbortController();
  const response = await fetch("../api/events", { headers, signal: stop.signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ; ) {
    const watchdog = setTimeout(() => stop.abort(), SILENCE_MS);
    const { value, done } = await reader.read().finally(() => clearTimeout(watchdog));
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    for (const line of lines.filter((line) => line.startsWith("data:"))) {
      const event = JSON.parse(line.slice("data:".length));
      handlers[event.topic.split("/").slice(2).join("/")]?.(event);
    }
  }
}
