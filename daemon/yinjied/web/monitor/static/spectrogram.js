// The spectrogram: an image for each page of a timeline, painted when it comes into sight.

import { clamp } from "./dom.js";
import { PAGE_FRAMES } from "./timeline.js";
import { view } from "./view.js";
import { BANDS, FRAMES_PER_SECOND, ROW, SPECTRUM, STEPS_PER_DB } from "./wire.js";

const RANGE = 60 * STEPS_PER_DB;
const PAGE_SECONDS = PAGE_FRAMES / FRAMES_PER_SECOND;
let ramp = new Uint32Array(RANGE + 1);
let images = new Map();

/** `stops` are CSS colours, from the quietest to the loudest. */
export function setSpectrumColours(stops) {
  const context = Object.assign(document.createElement("canvas"), { width: RANGE + 1, height: 1 }).getContext("2d");
  context.fillStyle = context.createLinearGradient(0, 0, RANGE + 1, 0);
  stops.forEach((colour, index) => context.fillStyle.addColorStop(index / (stops.length - 1), colour));
  context.fillRect(0, 0, RANGE + 1, 1);
  ramp = new Uint32Array(context.getImageData(0, 0, RANGE + 1, 1).data.buffer);
  images = new Map();
}

function paintPage(page, loudest, canvas) {
  const image = new ImageData(PAGE_FRAMES, BANDS);
  const pixels = new Uint32Array(image.data.buffer);
  for (let frame = 0; frame < PAGE_FRAMES; frame++) {
    for (let band = 0; band < BANDS && page.present[frame]; band++) {
      const level = page.rows[frame * ROW + SPECTRUM + band] - loudest + RANGE;
      pixels[(BANDS - 1 - band) * PAGE_FRAMES + frame] = ramp[clamp(level, 0, RANGE)];
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return { canvas, loudest, revision: page.revision };
}

/** `loudest` is the level that takes the last colour. */
export function drawSpectrogram(context, { top, height }, loudest) {
  const shown = new Map();
  for (let number = Math.floor(view.start / PAGE_SECONDS); number * PAGE_SECONDS < view.end; number++) {
    const page = view.timeline.pages.get(number);
    if (!page) continue;
    let image = images.get(page);
    if (image?.revision !== page.revision || image.loudest !== loudest) {
      const canvas =
        image?.canvas ?? Object.assign(document.createElement("canvas"), { width: PAGE_FRAMES, height: BANDS });
      image = paintPage(page, loudest, canvas);
    }
    shown.set(page, image);
    // Whole pixels, or a seam would show between two pages.
    const [left, right] = [number, number + 1].map((edge) => Math.round(view.x(edge * PAGE_SECONDS)));
    context.drawImage(image.canvas, left, top, right - left, height);
  }
  images = shown;
}
