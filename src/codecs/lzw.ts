const HEADER_BYTES = 3;
const FIRST_WIDTH = 9;
const CLEAR = 256;

/**
 * Decodes what compress(1) writes. Throws a RangeError past `maxBytes`, and an Error for data that no encoder could
 * have written. The format has no end mark or checksum, so data that was cut short decodes to a shorter result.
 */
export function uncompress(data: Buffer, maxBytes: number): Buffer {
  const flags = data[2] ?? 0;
  const widest = flags & 0x1f;
  if (data[0] !== 0x1f || data[1] !== 0x9d || widest < FIRST_WIDTH || widest > 16) {
    throw new Error("it is not in compress format");
  }
  const clears = (flags & 0x80) !== 0;
  // Every entry is a run of earlier output, so the table holds places rather than strings.
  const starts = new Uint32Array(1 << widest);
  const lengths = new Uint32Array(1 << widest);
  let out = Buffer.alloc(Math.min(maxBytes, data.length * 4));
  let size = 0;
  let width = FIRST_WIDTH;
  let free = clears ? CLEAR + 1 : CLEAR;
  let previous = 0;
  let bit = HEADER_BYTES * 8;
  let groupStart = bit;

  // Codes are written eight at a time, and a change of width abandons the rest of the group.
  const setWidth = (next: number): void => {
    bit = groupStart + Math.ceil((bit - groupStart) / (width * 8)) * width * 8;
    groupStart = bit;
    width = next;
  };

  while (bit + width <= data.length * 8) {
    const at = Math.floor(bit / 8);
    const window = (data[at] ?? 0) | ((data[at + 1] ?? 0) << 8) | ((data[at + 2] ?? 0) << 16);
    const code = (window >> (bit % 8)) & ((1 << width) - 1);
    bit += width;
    if (clears && code === CLEAR) {
      setWidth(FIRST_WIDTH);
      free = CLEAR + 1;
      previous = 0;
      continue;
    }
    if (previous > 0 && free < starts.length) {
      starts[free] = size - previous;
      lengths[free++] = previous + 1;
    }
    if (code >= free) throw new Error("it uses a code that is not yet defined");
    const length = code < CLEAR ? 1 : (lengths[code] ?? 0);
    if (size + length > maxBytes) throw new RangeError(`it holds more than ${maxBytes} bytes`);
    if (size + length > out.length) out = Buffer.concat([out], Math.min(maxBytes, 2 * (size + length)));
    if (code < CLEAR) out[size] = code;
    // Byte by byte, because the newest entry ends with the first byte that it writes.
    else for (let from = starts[code] ?? 0, done = 0; done < length; done++) out[size + done] = out[from + done] ?? 0;
    size += length;
    previous = length;
    if (free >= 1 << width && width < widest) setWidth(width + 1);
  }
  return out.subarray(0, size);
}
