// The socket's binary packets. wire.py is the other end.

export const RATE = 16000;
export const HOP = 160;
export const FRAMES_PER_SECOND = RATE / HOP;
export const SERVICE = 0;

// A frame's row of bytes.
export const [ENERGY, THRESHOLD, CROSSINGS, PITCH, SPECTRUM] = [0, 1, 2, 3, 4];
export const BANDS = 128;
export const ROW = SPECTRUM + BANDS;
export const STEPS_PER_DB = 2;
export const pitchStep = (hertz) => 72 * Math.log2(hertz / 50);
/** How far up the spectrum a frequency lies, from 0 to 1. */
export const bandShare = (hertz) => Math.log1p(hertz / 700) / Math.log1p(RATE / 2 / 700);

const SPEECH = -1;
const HEAD = 12;

export function unpack(buffer) {
  const head = new DataView(buffer);
  const [source, number] = [head.getInt32(0, true), head.getFloat64(4, true)];
  if (source === SPEECH) return { type: "speech", rate: number, samples: new Int16Array(buffer, HEAD) };
  const count = (buffer.byteLength - HEAD) / (2 * HOP + ROW);
  const samples = new Int16Array(buffer, HEAD, count * HOP);
  return {
    type: "frames",
    source,
    first: number,
    count,
    samples,
    rows: new Uint8Array(buffer, HEAD + samples.byteLength),
  };
}
