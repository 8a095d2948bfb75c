// Saving what the page holds, as WAV with a TextGrid.

import { $, notify, once } from "./dom.js";
import { t } from "./preferences.js";
import { request } from "./service.js";
import { view } from "./view.js";
import { RATE } from "./wire.js";

function fileName({ name }) {
  const stem = name
    .replace(/\.[^.]*$/, "")
    .replace(/[^\p{L}\p{N}_ .()-]+/gu, "_")
    .replace(/^[ .()-]+/, "");
  return [...stem].slice(0, 80).join("") || `yinjie-${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}`;
}

$("export").onclick = once(async () => {
  const { timeline } = view;
  const { start, end, open, recording } = timeline;
  const shifted = (item) => ({ ...item, start: item.start - start, end: item.end - start });
  const unfinished = open.length ? [timeline.unfinished] : [];
  const utterances = [...timeline.utterances, ...unfinished].map((utterance) => ({
    ...shifted(utterance),
    syllables: utterance.syllables.map(shifted),
  }));
  // Part of a file must not pass for the whole of it.
  const part = recording && [end, recording.length / RATE].map(Math.round);
  const name = fileName(timeline) + (part ? ` (${part[0]} of ${part[1]} s)` : "");
  const response = await request(
    "page/export",
    new Blob([JSON.stringify({ name, utterances }), "\n", timeline.samples(start, end)]),
  );
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(await response.blob()),
    download: `${name}.zip`,
  });
  link.click();
  timeline.exportedUntil = end;
  if (part) notify(t("exportedPart", ...part));
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
});
