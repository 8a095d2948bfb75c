// The browser's microphone.

import { t } from "./preferences.js";

// The listener is to hear the room as the service would: with no gain control, and its noise left in.
const AUDIO = { channelCount: 1, autoGainControl: false, noiseSuppression: false, echoCancellation: false };

/** Gives its `rate`, `start(onSamples, onGone)` and `close()`. */
export async function openMicrophone() {
  if (!navigator.mediaDevices) throw new Error(t("needsSecure"));
  const context = new AudioContext();
  let stream;
  const close = () => {
    stream?.getTracks().forEach((track) => track.stop());
    context.close();
  };
  try {
    await context.audioWorklet.addModule("static/capture.js");
    stream = await navigator.mediaDevices.getUserMedia({ audio: AUDIO });
  } catch (error) {
    close();
    throw new Error(t({ NotAllowedError: "microphoneForbidden", NotFoundError: "microphoneMissing" }[error.name] ?? "microphoneRefused", error.message));
  }
  function start(onSamples, onGone) {
    const capture = new AudioWorkletNode(context, "capture", { channelCount: 1, channelCountMode: "explicit" });
    capture.port.onmessage = ({ data }) => onSamples(data);
    stream.getAudioTracks()[0].onended = onGone;
    context.createMediaStreamSource(stream).connect(capture).connect(context.destination);
    context.resume();
  }
  return { rate: context.sampleRate, start, close };
}
