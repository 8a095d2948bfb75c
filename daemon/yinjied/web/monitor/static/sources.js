// What is being heard: the service's microphone, the browser's, or a recording.

import { $, notify, percent, reporting, setText } from "./dom.js";
import { openMicrophone } from "./microphone.js";
import { t } from "./preferences.js";
import { decode, onRecording } from "./recording.js";
import { control, isOnline, on, send, want } from "./service.js";
import { Timeline } from "./timeline.js";
import { onPaint, repaint, view } from "./view.js";
import { FRAMES_PER_SECOND, RATE, SERVICE } from "./wire.js";

const MOST_UNTAKEN_BLOCKS = 120;
let service = new Timeline(SERVICE, true);
let serviceMicrophone = null;
/** The page's own source while it is being sent: its `timeline`, what to do when a block is `taken`, and `close`. */
let own = null;
/** Counts the user's choices, so that one that was slow to open gives way to a later one. */
let choice = SERVICE;

function closeOwn() {
  if (!own) return;
  own.close?.();
  own.timeline.stopped = own.timeline.live;
  own = null;
  send({ type: "close" });
  repaint();
}

function openOwn(timeline, rate, handlers) {
  closeOwn();
  own = { timeline, ...handlers };
  view.show(timeline);
  want({ microphone: false });
  send({ type: "open", source: timeline.source, live: timeline.live, rate });
}

function useService() {
  choice++;
  closeOwn();
  view.show(service);
  want({ microphone: true });
}

async function useBrowser() {
  if (own?.timeline.live) return closeOwn();
  const source = ++choice;
  const microphone = await openMicrophone();
  if (source !== choice || !isOnline()) return microphone.close();
  let untaken = 0;
  const end = (key) => {
    closeOwn();
    notify(t(key));
  };
  openOwn(new Timeline(source, true), microphone.rate, { taken: () => untaken--, close: microphone.close });
  microphone.start(
    (samples) => own?.timeline.source === source && (++untaken > MOST_UNTAKEN_BLOCKS ? end("tooSlow") : send(samples)),
    () => end("microphoneGone"),
  );
}

async function useFile(file) {
  const source = ++choice;
  const samples = await decode(file);
  if (!isOnline()) throw new Error(t("offline"));
  if (source !== choice) return;
  let sent = 0;
  // A second at a time, each when the last was taken, so that nothing piles up at either end.
  const taken = () => (sent < samples.length ? send(samples.subarray(sent, (sent += RATE))) : closeOwn());
  openOwn(new Timeline(source, false, file.name), RATE, { taken, seconds: samples.length / RATE });
  const filling = view.span / (samples.length / RATE);
  if (filling > 0.75) view.zoom(Math.min(filling, 2));
}

const into = (add) => (message) => {
  const timeline = [service, view.timeline].find(({ source }) => source === message.source);
  if (timeline) add(timeline, message);
  repaint();
};

on("frames", ({ source, first }) => {
  // A clock that went back belongs to a service that was started again.
  if (source !== SERVICE || first / FRAMES_PER_SECOND > service.end - 1) return;
  const shown = view.timeline === service;
  service = new Timeline(SERVICE, true);
  if (shown) view.show(service);
});
on(
  "frames",
  into((timeline, frames) => timeline.addFrames(frames)),
);
on(
  "syllable",
  into((timeline, syllable) => {
    timeline.addSyllable(syllable);
    if (timeline === view.timeline) view.held = null;
  }),
);
on(
  "utterance",
  into((timeline, utterance) => {
    timeline.addUtterance(utterance);
    if (timeline === view.timeline) view.heard(utterance);
  }),
);
on("taken", ({ source }) => own?.timeline.source === source && own.taken());
on("refused", ({ reason }) => {
  closeOwn();
  notify(reason);
});
on("offline", () => {
  closeOwn();
  service.stopped = true;
  repaint();
});
on("state", ({ parts }) => {
  // On a machine with no sound card, the page is the kiosk.
  if (!serviceMicrophone && parts.microphone && parts.microphone.state !== "ok" && parts.speaker.state !== "ok") {
    want({ publish: ($("publish").checked = true) });
  }
  serviceMicrophone = parts.microphone;
  service.stopped = serviceMicrophone?.state !== "ok";
  repaint();
});

$("use-service").onclick = useService;
$("use-browser").onclick = reporting(useBrowser);
$("mute").onclick = reporting(() => control(serviceMicrophone.muted ? "unmute" : "mute"));
$("publish").checked = false;
$("publish").onchange = ({ target }) => want({ publish: target.checked });
onRecording(reporting(useFile));

onPaint(() => {
  const { timeline } = view;
  const isService = timeline === service;
  $("use-service").setAttribute("aria-pressed", isService);
  $("use-browser").setAttribute("aria-pressed", Boolean(own?.timeline.live));
  $("use-file").setAttribute("aria-pressed", !timeline.live);
  $("publishing").hidden = isService;
  $("mute").hidden = !isService || serviceMicrophone?.state !== "ok";
  setText($("mute"), t(serviceMicrophone?.muted ? "unmute" : "mute"));
  const progress = own?.seconds ? ` · ${percent(timeline.end / own.seconds)}` : "";
  setText(
    $("source-name"),
    timeline.live ? t(isService ? "serviceMicrophone" : "browserMicrophone") : timeline.name + progress,
  );
  const deaf = isService && serviceMicrophone && service.stopped;
  $("empty").hidden = !timeline.empty;
  setText($("empty").firstChild, t(deaf ? "noMicrophone" : "waitingForSound"));
  setText($("empty").lastChild, deaf ? t("noMicrophoneHint") : "");
});

useService();
