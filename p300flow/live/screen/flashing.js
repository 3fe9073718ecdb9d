// Light and darken keys on the display's frames, and note when each flash began.

const FRAMES_KEPT = 61;

export class Flasher {
  shown = []; // [number, ms] of flashes that the server has yet to hear of
  dropped = 0; // frames, likewise
  #queue = [];
  #intervalMs = 0;
  #last = -1; // the number of the newest flash
  #drawn = null; // a flash that was drawn in the frame before
  #isLit = false;
  #onsetMs = -Infinity;
  #frameAtMs = null;
  #steps = [];

  // `light` takes the cells to light, and darkens all others.
  constructor(light) {
    this.light = light;
    requestAnimationFrame((ms) => this.#frame(ms));
  }

  get frameMs() {
    return [...this.#steps].sort((a, b) => a - b)[this.#steps.length >> 1] ?? 1000 / 60;
  }

  play(flashes, intervalS) {
    this.#queue = flashes.filter((flash) => flash.number > this.#last);
    this.#intervalMs = 1000 * intervalS;
  }

  #frame(ms) {
    requestAnimationFrame((next) => this.#frame(next));
    const frameMs = this.frameMs;
    const step = ms - (this.#frameAtMs ?? ms - frameMs);
    const since = ms - this.#onsetMs + frameMs / 2;
    this.#frameAtMs = ms;
    this.#steps = [...this.#steps.slice(1 - FRAMES_KEPT), step];
    if (since - step < 2 * this.#intervalMs) {
      this.dropped += Math.max(0, Math.round(Math.min(step, 1000) / frameMs) - 1);
    }
    // What one frame draws is on the screen when the next begins, however late that is.
    if (this.#drawn !== null) this.shown.push([this.#drawn, ms]);
    this.#drawn = null;
    if (this.#isLit) {
      this.#isLit = since < this.#intervalMs / 2;
      if (!this.#isLit) this.light([]);
    } else if (this.#queue.length && since >= this.#intervalMs) {
      const flash = this.#queue.shift();
      this.light(flash.cells);
      this.#last = this.#drawn = flash.number;
      this.#isLit = true;
      this.#onsetMs = ms;
    }
  }
}
