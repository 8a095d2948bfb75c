// What is being heard: the service's microphone, the browser's, or a recording. Each goes on after a lost connection.

import { $, notify, once, reporting, setText } from "./dom.js";
import { openMicrophone } from "./microphone.js";
import { t } from "./preferences.js";
import { explained } from "./reasons.js";
import { decode, onRecording } from "./recording.js";
import { control, isOnline, on, send, want } from "./service.js";
import { keep, onTakeChosen } from "./takes.js";
import { Timeline } from "./timeline.js";
import { onPaint, repaint, view } from "./view.js";
import { FRAMES_PER_SECOND, HOP, RATE, SERVICE } from "./wire.js";

const MOST_UNTAKEN_BLOCKS = 120;
let service = keep(new Timeline("service"));
let serviceMicrophone = null;
let serviceRun = null;
/** The page's own source: its `timeline`, any `microphone`, and its `source` number while it is being sent. */
let own = null;
/** By source number: the `timeline` that the service's answers belong to, and the frame `offset` of their clock. */
const streams = new Map();
let lastSource = SERVICE;
/** Counts the user's choices, so that one that was slow to open gives way to a later one. */
let choice = 0;

function watchService(watching) {
  if (!watching) service.interrupt();
  want({ microphone: watching });
}

function closeOwn() {
  if (!own) return;
  own.microphone?.close();
  own.timeline.stopped = own.timeline.live;
  own = null;
  send({ type: "close" });
  repaint();
}

/** A recording goes on after its last whole utterance. A microphone goes on at the present, and leaves a gap. */
function sendOwn() {
  if (!own || !isOnline()) return;
  const { timeline, microphone } = own;
  const seconds = microphone
    ? timeline.empty ? 0 : Math.max(timeline.end, (Date.now() - timeline.began) / 1000)
    : Math.max(timeline.utterances.at(-1)?.end ?? 0, (timeline.open[0]?.start ?? timeline.end) - 1);
  const offset = Math.ceil(seconds * FRAMES_PER_SECOND);
  for (const [source, stream] of streams) if (stream.timeline === timeline) streams.delete(source);
  Object.assign(timeline, { open: [], stopped: false });
  Object.assign(own, { source: ++lastSource, untaken: 0, sent: offset * HOP });
  streams.set(own.source, { timeline, offset });
  send({ type: "open", source: own.source, live: timeline.live, rate: microphone?.rate ?? RATE });
}

/** Shows a timeline, and hears it if there is more to hear. */
function use(timeline, microphone) {
  choice++;
  closeOwn();
  view.show(timeline);
  watchService(timeline.kind === "service");
  if (microphone || timeline.recording) own = { timeline, microphone };
  sendOwn();
}

async function useBrowser() {
  if (own?.microphone) return closeOwn();
  const mine = ++choice;
  const microphone = await openMicrophone();
  if (mine !== choice) return microphone.close();
  const end = (key) => {
    closeOwn();
    notify(t(key));
  };
  use(keep(new Timeline("browser"), service), microphone);
  microphone.start(
    (samples) => {
      if (own?.microphone !== microphone || !own.source) return;
      if (++own.untaken > MOST_UNTAKEN_BLOCKS) end("tooSlow");
      else send(samples);
    },
    () => end("microphoneGone"),
  );
}

async function useFile(file) {
  const mine = ++choice;
  const samples = await decode(file);
  if (mine !== choice) return;
  use(keep(new Timeline("file", file.name, samples), service));
  const filling = view.span / (samples.length / RATE);
  if (filling > 0.75) view.zoom(Math.min(filling, 2));
}

/** The service's clock has begun again. What was heard before stays as a take, and a frozen picture stays on it. */
function renewService() {
  if (service.empty) return;
  const before = Object.assign(service, { stopped: true });
  before.interrupt();
  service = keep(new Timeline("service"));
  if (view.timeline === before && view.following) view.show(service);
  notify(t("restarted"));
}

const into = (add) => (message) => {
  const { timeline, offset } = message.source === SERVICE ? { timeline: service, offset: 0 } : (streams.get(message.source) ?? {});
  if (timeline) add(timeline, message, offset);
  repaint();
};

function shifted(item, frames) {
  const seconds = frames / FRAMES_PER_SECOND;
  const syllables = item.syllables?.map((syllable) => shifted(syllable, frames));
  return { ...item, start: item.start + seconds, end: item.end + seconds, ...(syllables && { syllables }) };
}

on("frames", ({ source, first }) => source === SERVICE && first / FRAMES_PER_SECOND < service.end - 1 && renewService());
on(
  "frames",
  into((timeline, frames, offset) => timeline.addFrames({ ...frames, first: frames.first + offset })),
);
on(
  "syllable",
  into((timeline, syllable, offset) => {
    timeline.addSyllable(shifted(syllable, offset));
    if (timeline === view.timeline) view.held = null;
  }),
);
on(
  "utterance",
  into((timeline, utterance, offset) => {
    timeline.addUtterance(shifted(utterance, offset));
    if (timeline === view.timeline) view.heard(timeline.utterances.at(-1));
  }),
);
on("taken", ({ source }) => {
  if (own?.source !== source) return;
  const { recording } = own.timeline;
  // A recording goes a second at a time, each when the last was taken, so that nothing piles up at either end.
  if (!recording) own.untaken--;
  else if (own.sent < recording.length) send(recording.subarray(own.sent, (own.sent += RATE)));
  else send({ type: "close" });
});
on("closed", ({ source }) => {
  streams.delete(source);
  if (own?.source !== source) return;
  own.timeline.recording = null;
  closeOwn();
});
on("refused", ({ reason }) => {
  closeOwn();
  notify(explained(reason));
});
on("online", sendOwn);
on("offline", () => {
  if (own) own.source = null;
  for (const timeline of [service, own?.timeline].filter((timeline) => timeline?.live)) {
    timeline.interrupt();
    timeline.stopped = true;
  }
  streams.clear();
  repaint();
});
on("state", ({ parts, run }) => {
  // On a machine with no sound card, the page is the kiosk.
  if (!serviceMicrophone && parts.microphone && parts.microphone.state !== "ok" && parts.speaker.state !== "ok") {
    want({ publish: ($("publish").checked = true) });
  }
  if (serviceRun && run !== serviceRun) renewService();
  [serviceMicrophone, serviceRun] = [parts.microphone, run];
  service.stopped = serviceMicrophone?.state !== "ok";
  repaint();
});

$("use-service").onclick = () => use(service);
$("use-browser").onclick = once(useBrowser);
$("mute").onclick = once(() => control(serviceMicrophone.muted ? "unmute" : "mute"));
$("publish").checked = false;
$("publish").onchange = ({ target }) => want({ publish: target.checked });
onRecording(reporting(useFile));
onTakeChosen(use);

onPaint(() => {
  const { timeline } = view;
  const isService = timeline === service;
  $("use-service").setAttribute("aria-pressed", isService);
  $("use-browser").setAttribute("aria-pressed", Boolean(own?.microphone));
  $("use-file").setAttribute("aria-pressed", !timeline.live);
  $("publishing").hidden = timeline.kind === "service";
  $("mute").hidden = !isService || service.stopped;
  setText($("mute"), t(serviceMicrophone?.muted ? "unmute" : "mute"));
  const waiting = own && !own.source ? t(own.microphone ? "microphoneWaits" : "fileWaits") : "";
  setText($("source-note"), waiting || (timeline.recording && !own ? t("fileUnfinished") : ""));
  const deaf = isService && serviceMicrophone && serviceMicrophone.state !== "ok";
  $("empty").hidden = !timeline.empty;
  setText($("empty").firstChild, t(deaf ? "noMicrophone" : "waitingForSound"));
  setText($("empty").lastChild, deaf ? t("noMicrophoneHint") : "");
});

use(service);
