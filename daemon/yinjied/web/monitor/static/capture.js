// An audio worklet that hands the microphone's samples to the page, 80 ms at a time.

registerProcessor(
  "capture",
  class extends AudioWorkletProcessor {
    block = new Float32Array(128 * Math.round((0.08 * sampleRate) / 128));
    filled = 0;

    process([[samples]]) {
      for (const sample of samples ?? []) {
        this.block[this.filled++] = sample;
        if (this.filled === this.block.length) {
          this.port.postMessage(this.block);
          this.filled = 0;
        }
      }
      return true;
    }
  },
);
