// A recording from the user's files. The browser decodes it, so the service is sent only samples.

import { $ } from "./dom.js";
import { t } from "./preferences.js";
import { HELD_SECONDS } from "./timeline.js";
import { RATE } from "./wire.js";

const MAX_MEBIBYTES = 200;

/** Asked before decoding, as a small file may hold hours. 0 where the file does not say. */
function statedSeconds(file) {
  const audio = Object.assign(new Audio(), { preload: "metadata", src: URL.createObjectURL(file) });
  return new Promise((resolve) => {
    audio.onloadedmetadata = audio.onerror = () => resolve(Number.isFinite(audio.duration) ? audio.duration : 0);
    // Some phones load nothing until it is played.
    setTimeout(resolve, 3000, 0);
  }).finally(() => URL.revokeObjectURL(audio.src));
}

/** Mono samples at RATE. */
export async function decode(file) {
  const tooLarge = new Error(t("tooLarge", file.name, MAX_MEBIBYTES, HELD_SECONDS / 60));
  if (file.size > MAX_MEBIBYTES * 2 ** 20 || (await statedSeconds(file)) > HELD_SECONDS) throw tooLarge;
  const context = new OfflineAudioContext(1, 1, RATE);
  const audio = await file
    .arrayBuffer()
    .then((bytes) => context.decodeAudioData(bytes))
    .catch(() => null);
  if (!audio?.length) throw new Error(t("notAudio", file.name));
  if (audio.duration > HELD_SECONDS) throw tooLarge;
  const mono = new Float32Array(audio.length);
  for (let channel = 0; channel < audio.numberOfChannels; channel++) {
    audio.getChannelData(channel).forEach((sample, index) => (mono[index] += sample / audio.numberOfChannels));
  }
  return mono;
}

/** Calls `use` with each file that is picked, or dropped anywhere on the page. */
export function onRecording(use) {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  $("use-file").onclick = () => $("file").click();
  $("file").onchange = ({ target }) => {
    if (target.files[0]) use(target.files[0]);
    target.value = "";
  };
  document.ondragover = (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    $("drop").hidden = false;
  };
  document.ondragleave = (event) => ($("drop").hidden ||= !event.relatedTarget);
  document.ondrop = (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    $("drop").hidden = true;
    if (event.dataTransfer.files[0]) use(event.dataTransfer.files[0]);
  };
}
