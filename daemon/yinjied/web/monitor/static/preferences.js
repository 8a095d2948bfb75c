// The language and the theme: the browser's own until the user picks another.

import { $ } from "./dom.js";
import { STRINGS } from "./strings.js";

const root = document.documentElement;
const systemDark = matchMedia("(prefers-color-scheme: dark)");
const watchers = [];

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

const language = stored("localStorage", "language");
const theme = stored("localStorage", "theme");
export const isChinese = () => (language.get() ?? navigator.language).startsWith("zh");
const isDark = () => (theme.get() ? theme.get() === "dark" : systemDark.matches);

/** A key with no string, such as a part that a later version reports, stands for itself. */
export function t(key, ...values) {
  const text = Object.hasOwn(STRINGS, key) ? STRINGS[key][Number(isChinese())] : key;
  return text.replace(/\{(\d)\}/g, (_, index) => values[index]);
}

export function label(node, key) {
  node.title = t(key);
  node.setAttribute("aria-label", t(key));
}

/** Calls `watcher` now, and whenever the language or the theme changes. */
export function onPreferences(watcher) {
  watchers.push(watcher);
  watcher();
}

function apply() {
  root.lang = isChinese() ? "zh-CN" : "en";
  root.dataset.theme = isDark() ? "dark" : "light";
  const each = (name, action) => {
    for (const node of document.querySelectorAll(`[data-${name}]`)) action(node, node.dataset[name]);
  };
  each("text", (node, key) => (node.textContent = t(key)));
  each("title", (node, key) => (node.title = t(key)));
  each("placeholder", (node, key) => (node.placeholder = t(key)));
  each("label", (node, key) => (node.matches("button") ? label(node, key) : node.setAttribute("aria-label", t(key))));
  for (const watcher of watchers) watcher();
}

$("language").onclick = () => {
  language.set(isChinese() ? "en" : "zh");
  apply();
};
$("theme").onclick = () => {
  theme.set(isDark() ? "light" : "dark");
  apply();
};
systemDark.onchange = apply;
apply();
