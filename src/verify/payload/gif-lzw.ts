const MAX_BITS = 12;
const TABLE_SIZE = 1 << MAX_BITS;

export interface PixelCount {
  pixels: number;
  stop: "end code" | "bad code" | "no more data";
  /** Bytes after the stop. */
  unread: number;
}

/** The length of each code's string; the strings themselves are never needed. */
const lengths = new Uint16Array(TABLE_SIZE);

/** Runs GIF's LZW over one image's joined data. */
export function countPixels(data: Buffer, rootBits: number): PixelCount {
  const clear = 1 << rootBits;
  let [pixels, free, bits, previous] = [0, clear + 2, rootBits + 1, 0];
  let [held, heldBits, at] = [0, 0, 0];
  for (;;) {
    for (; heldBits < bits; heldBits += 8) {
      if (at === data.length) return { pixels, stop: "no more data", unread: 0 };
      held |= (data[at++] ?? 0) << heldBits;
    }
    const code = held & ((1 << bits) - 1);
    held >>= bits;
    heldBits -= bits;
    if (code === clear + 1) return { pixels, stop: "end code", unread: data.length - at };
    if (code === clear) {
      free = clear + 2;
      bits = rootBits + 1;
      previous = 0;
      continue;
    }
    if (previous > 0 && free < TABLE_SIZE) lengths[free++] = previous + 1;
    if (code >= free) return { pixels, stop: "bad code", unread: data.length - at };
    previous = code < clear ? 1 : (lengths[code] ?? 0);
    pixels += previous;
    if (free >= 1 << bits && bits < MAX_BITS) bits++;
  }
}
