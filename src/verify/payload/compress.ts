import { EFFORT } from "../../model/limits.js";
import { TAR_BLOCK } from "../../sources/packed/tar-header.js";
import {
  contradicted,
  type Finding,
  hasText,
  isText,
  type PayloadFormat,
  sound,
  UNKNOWN,
  unpaddedLength,
} from "./finding.js";
import { tar } from "./tar.js";

const HEADER_BYTES = 3;
const FLAG = { maxBits: 0x1f, reserved: 0x60, blockMode: 0x80 } as const;
const FIRST_BITS = 9;
const CLEAR = 256;
/** A random code is valid about half the time at first, so this many in a row are no accident. */
const CONVINCING_CODES = 36;
/** Versions disagree on what a limit of nine bits means. */
const MAX_BITS = { least: 10, most: 16 } as const;
const CODE_BYTES = 3;

interface Expansion {
  size: number;
  codes: number;
  /** The offset of the first impossible code, or null if all of the input was read. */
  badAt: number | null;
}

/** compress has no length and no checksum: only an impossible code, or a tar inside, tells anything. */
export const compress: PayloadFormat = {
  name: "compress",
  matches(head: Buffer): boolean {
    const flags = head[2] ?? 0;
    const maxBits = flags & FLAG.maxBits;
    const usable = !(flags & FLAG.reserved) && maxBits >= MAX_BITS.least && maxBits <= MAX_BITS.most;
    return usable && hasText(head, "\x1f\x9d");
  },
  check(data: Buffer): Finding {
    const head = Buffer.alloc(TAR_BLOCK);
    const { size, codes, badAt } = expand(data, head);
    if (codes < CONVINCING_CODES) return UNKNOWN;
    const inner = tar.matches(head.subarray(0, size)) ? checkInnerTar(data, size, badAt) : UNKNOWN;
    if (inner.kind !== "unknown" || badAt === null || isTrailer(data.subarray(badAt + CODE_BYTES))) return inner;
    return contradicted("its compressed data is corrupt");
  },
};

/** Nothing marks the end of the codes, so padding or text after them is decoded too. */
function isTrailer(rest: Buffer): boolean {
  return isText(rest.subarray(0, unpaddedLength(rest)));
}

function checkInnerTar(data: Buffer, size: number, badAt: number | null): Finding {
  if (size > EFFORT.inflatedBytes) return UNKNOWN;
  const output = Buffer.allocUnsafe(size);
  expand(data, output);
  const finding = tar.check(output);
  if (finding.kind === "contradicted") return contradicted(`in the tar inside, ${finding.reason}`);
  // Two end blocks show that the stream got as far as the tar does, whatever was decoded from a trailer after them.
  const ended = output.subarray(-64 * 1024).includes(Buffer.alloc(2 * TAR_BLOCK));
  const exact = badAt === null && size % TAR_BLOCK === 0;
  return finding.kind === "sound" && (exact || ended) ? sound("structure") : UNKNOWN;
}

/** Decodes all of `data`, writing as much as `output` has room for. */
function expand(data: Buffer, output: Buffer): Expansion {
  const flags = data.readUInt8(2);
  const maxBits = flags & FLAG.maxBits;
  const blockMode = (flags & FLAG.blockMode) !== 0;
  const firstFree = blockMode ? CLEAR + 1 : CLEAR;
  // Each string is a stretch of earlier output.
  const starts = new Uint32Array(1 << maxBits);
  const lengths = new Uint32Array(1 << maxBits).fill(1, 0, CLEAR);
  let [size, codes, free, bits, previous] = [0, 0, firstFree, FIRST_BITS, 0];
  let position = HEADER_BYTES * 8;
  let runStart = position;

  while (position + bits <= data.length * 8) {
    const at = position >>> 3;
    const window = (data[at] ?? 0) | ((data[at + 1] ?? 0) << 8) | ((data[at + 2] ?? 0) << 16);
    const code = (window >> (position & 7)) & ((1 << bits) - 1);
    const clears = blockMode && code === CLEAR;
    position += bits;
    if (clears) {
      free = firstFree;
      previous = 0;
    } else {
      if (previous > 0 && free < lengths.length) {
        starts[free] = size - previous;
        lengths[free++] = previous + 1;
      }
      if (code >= free) return { size, codes, badAt: at };
      previous = lengths[code] ?? 0;
      if (code < CLEAR && size < output.length) output[size] = code;
      else copyForward(output, starts[code] ?? 0, size, previous);
      size += previous;
      codes++;
    }
    if (clears || (free >= 1 << bits && bits < maxBits)) {
      // Codes are written eight at a time, and a change of width abandons the rest of the eight.
      position = runStart + Math.ceil((position - runStart) / (bits * 8)) * bits * 8;
      runStart = position;
      bits = clears ? FIRST_BITS : bits + 1;
    }
  }
  return { size, codes, badAt: null };
}

/** Byte by byte, because a string may end with its own first byte. */
function copyForward(output: Buffer, from: number, to: number, length: number): void {
  const count = Math.min(length, output.length - to);
  for (let index = 0; index < count; index++) output[to + index] = output[from + index] ?? 0;
}
