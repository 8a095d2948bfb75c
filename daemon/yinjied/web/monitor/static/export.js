// Saving what the page holds, as WAV with a TextGrid.

import { $, reporting } from "./dom.js";
import { request } from "./service.js";
import { view } from "./view.js";

function fileName({ name }) {
  const stem = name
    .replace(/\.[^.]*$/, "")
    .replace(/[^\p{L}\p{N}_ .()-]+/gu, "_")
    .replace(/^[ .()-]+/, "");
  return [...stem].slice(0, 80).join("") || `yinjie-${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}`;
}

$("export").onclick = reporting(async () => {
  const { timeline } = view;
  const { start, end, open } = timeline;
  const shifted = (item) => ({ ...item, start: item.start - start, end: item.end - start });
  const unfinished = open.length ? [{ start: open[0].start, end: open.at(-1).end, syllables: open }] : [];
  const utterances = [...timeline.utterances, ...unfinished].map((utterance) => ({
    ...shifted(utterance),
    syllables: utterance.syllables.map(shifted),
  }));
  const name = fileName(timeline);
  const response = await request(
    "page/export",
    new Blob([JSON.stringify({ name, utterances }), "\n", timeline.samples(start, end)]),
  );
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(await response.blob()),
    download: `${name}.zip`,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
});
