// What both pages need: elements, the token, and requests.

const TIMEOUT_MS = 30_000;
const DOUBLE_TAP_MS = 600;

export const $ = (id) => document.getElementById(id);

/** Text goes in as text, never as HTML. */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

/** A value in "localStorage" or "sessionStorage", or only in memory where the browser forbids those. */
export function stored(storage, key) {
  let value = null;
  try {
    value = window[storage].getItem(`yinjie.${key}`);
  } catch {}
  return {
    get: () => value,
    set(next) {
      value = next;
      try {
        window[storage].setItem(`yinjie.${key}`, next);
      } catch {}
    },
  };
}

/** The second tap of a double tap would land on whatever the first has put under the finger. */
export function ignoreDoubleTaps() {
  let last = -Infinity;
  const check = (event) => {
    if (!event.target.closest("button") || !event.detail) return; // a key press has no detail
    if (event.timeStamp - last >= DOUBLE_TAP_MS) return void (last = event.timeStamp);
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener("click", check, { capture: true });
}

/** The ways to read a link's token: a browser escapes " and < in it, but a % may also be the token's own. */
function tokensInLink() {
  const written = location.hash.match(/^#token=(.+)/)?.[1];
  if (!written) return [];
  history.replaceState(null, "", location.pathname);
  const escapedByBrowser = written.replace(/%(22|3C|3E|60)/g, decodeURIComponent);
  try {
    return [escapedByBrowser, decodeURIComponent(written), written];
  } catch {
    return [escapedByBrowser, written];
  }
}

/** Gives `request(path, body, signal)`. It throws a refusal with its `status`, which is 0 if the service is away. */
export function connection(token, onToken) {
  let untried = [];
  // Anything else could not be sent in a header, and is no token anyway.
  const use = (text) => token.set(text.trim().replace(/[^!-~]/g, "?"));
  const readLink = () => (untried = tokensInLink()).length && use(untried.shift());
  readLink();
  addEventListener("hashchange", () => (readLink(), onToken()));
  $("login").onsubmit = (event) => {
    event.preventDefault();
    use($("token").value);
    $("token").value = "";
    onToken();
  };

  return async function request(path, body, signal = AbortSignal.timeout(TIMEOUT_MS)) {
    const sent = token.get();
    const headers = sent ? { Authorization: `Bearer ${sent}` } : {};
    const options = { method: body ? "POST" : "GET", headers, body: body && JSON.stringify(body), signal };
    const response = await fetch(`../${path}`, options).catch((error) => {
      throw Object.assign(new Error(error.message), { status: 0 });
    });
    if (response.status === 401 && (sent !== token.get() || untried.length)) {
      if (sent === token.get()) use(untried.shift());
      return request(path, body, signal);
    }
    $("login").hidden = response.status !== 401;
    $("token-wrong").hidden = !sent;
    if (response.ok) return response;
    const { reason } = await response.json().catch(() => ({}));
    throw Object.assign(new Error(reason ?? `HTTP ${response.status}`), { status: response.status });
  };
}

/** Runs `job` now, or once more after the run in hand, so that an older result never replaces a newer one. */
export function oneAtATime(job) {
  let running = null;
  let again = false;
  return () => {
    again = true;
    running ??= (async () => {
      try {
        while (again) {
          again = false;
          await job();
        }
      } finally {
        running = null;
      }
    })();
    return running;
  };
}
