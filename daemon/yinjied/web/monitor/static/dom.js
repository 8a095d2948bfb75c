// Small helpers for the document. Strings only ever become text nodes.

export const $ = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

export function withState(node, state) {
  node.dataset.state = state;
  return node;
}

/** Leaves equal text alone, so that a screen reader does not announce it again. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setSymbol(button, name) {
  const [use, href] = [button.querySelector("use"), `static/symbols.svg#${name}`];
  if (use.getAttribute("href") !== href) use.setAttribute("href", href);
}

export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
export const percent = (share) => `${Math.round(share * 100)}%`;

export function clock(seconds, digits = 1) {
  const rounded = Number(seconds.toFixed(digits));
  const minutes = Math.floor(rounded / 60);
  const head = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
  return `${head}:${(rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0")}`;
}

const NOTICE_MS = 8000;
let noticeTimer;

export function notify(text) {
  Object.assign($("notice"), { textContent: text, hidden: false });
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => ($("notice").hidden = true), NOTICE_MS);
}

/** An event handler whose failure is shown to the user. */
export const reporting = (action) => async (event) => {
  try {
    await action(event);
  } catch (error) {
    notify(error.message);
  }
};

const DOUBLE_CLICK_MS = 600;

/** As `reporting`, for an action that a double click, or a key that is held down, must not do twice. */
export function once(action) {
  let last = -Infinity;
  return (event) => {
    event.preventDefault();
    const isRepeat = event.timeStamp - last < DOUBLE_CLICK_MS;
    last = event.timeStamp;
    if (!isRepeat) reporting(action)(event);
  };
}
