import { EFFORT } from "../../model/limits.js";
import { CUT_OFF, contradicted, type Finding, UNKNOWN, unpaddedLength } from "./finding.js";
import { acRefiningWalker, acWalker, type Band, type BlockWalker, dcWalker, sequentialWalker } from "./jpeg-blocks.js";
import type { Component, Frame } from "./jpeg-frame.js";
import { BitReader, HuffmanTables, LOOKUP_SIZE } from "./jpeg-huffman.js";
import { MARKER, nextMarker } from "./jpeg-markers.js";

/** Bytes left before a marker: encoders flush a few, and a repeated line leaves about 45. */
const SPARE_BYTES = { usual: 8, doubtful: 32 } as const;
/** Encoders may overshoot the range of the samples to hide ringing. */
const DC_HEADROOM = 1.25;
const WHOLE_BLOCK: Band = { first: 0, last: 63, low: 0, refines: false };
const BAD_HEADER = contradicted("a scan does not fit the frame and its tables");
const CORRUPT = contradicted("its image data is corrupt");

/** One component in a scan. Its walker is made anew at each restart. */
interface Lane {
  blocksPerMcu: number;
  start: () => BlockWalker;
}

/** Walks the Huffman codes of scans, under the tables that the segments before them set. */
export class ScanWalk {
  readonly huffman = new HuffmanTables();
  /** The DC step of each quantisation table. */
  readonly dcSteps = new Map<number, number>();
  restartInterval = 0;
  readonly #bits: BitReader;
  #budget: number = EFFORT.inflatedBytes;

  constructor(private readonly data: Buffer) {
    this.#bits = new BitReader(data);
  }

  /** Walks the scan whose data is at `start`. Gives the offset after it, or the end of the whole check. */
  run(frame: Frame, header: Buffer, start: number): number | Finding {
    const count = header[0] ?? 0;
    if (count < 1 || count > 4 || header.length < 4 + count * 2) return BAD_HEADER;
    const [first = 0, last = 0, bits = 0] = header.subarray(1 + count * 2);
    // Sequential encoders put anything in these fields.
    const band = frame.coding === "progressive" ? { first, last, low: bits & 15, refines: bits > 15 } : WHOLE_BLOCK;
    if (band.first > band.last || band.last > 63 || (band.first > 0 && count > 1)) return BAD_HEADER;

    const lanes: Lane[] = [];
    const unused = [...frame.components];
    let mcus = frame.mcus;
    for (let at = 1; lanes.length < count; at += 2) {
      // Some encoders give every component the same id.
      const index = unused.findIndex((candidate: Component) => candidate.id === header[at]);
      const [component] = index < 0 ? [] : unused.splice(index, 1);
      if (component === undefined) return BAD_HEADER;
      if (!advance(component, band)) return contradicted("a scan is missing or out of order");
      this.#budget -= 2 * LOOKUP_SIZE + component.blocks * (band.first > 0 ? 64 : 8);
      if (this.#budget < 0) return UNKNOWN;
      const begin = this.#walkerMaker(frame, component, band, header.readUInt8(at + 1));
      if (begin === null) return BAD_HEADER;
      if (count === 1) mcus = component.blocks;
      lanes.push({ blocksPerMcu: count === 1 ? 1 : component.across * component.down, start: begin });
    }
    return this.#intervals(lanes, mcus, start);
  }

  #walkerMaker(frame: Frame, component: Component, band: Band, tableIds: number): Lane["start"] | null {
    const bits = this.#bits;
    if (band.first === 0 && band.refines) return () => () => bits.skip(1);
    const ac = band.last > 0 ? this.huffman.lookup(0x10 | (tableIds & 15)) : null;
    if (band.first > 0) {
      const nonzero = component.nonzero ?? new Uint8Array(component.blocks * 64);
      component.nonzero = nonzero;
      return ac && (() => (band.refines ? acRefiningWalker : acWalker)(bits, ac, band, nonzero));
    }
    const dc = this.huffman.lookup(tableIds >> 4);
    // A stream may leave out all its tables, to be given them apart; it does not leave out some.
    const step = this.dcSteps.size === 0 ? 1 : this.dcSteps.get(component.quantTable);
    if (dc === null || step === undefined) return null;
    const limit = (2 ** (frame.precision + 2 - band.low) * DC_HEADROOM) / step + 1;
    if (band.last === 0) return () => dcWalker(bits, dc, limit);
    return ac && (() => sequentialWalker(bits, dcWalker(bits, dc, limit), ac));
  }

  #intervals(lanes: Lane[], mcus: number, start: number): number | Finding {
    const interval = this.restartInterval || mcus;
    for (let at = start, done = 0, restarts = 0; ; restarts++) {
      this.#bits.load(at);
      const count = Math.min(interval, mcus - done);
      const finding = this.#interval(lanes, done, count);
      if (finding !== null) return finding;
      done += count;
      if (done === mcus) return this.#bits.end;
      at = nextMarker(this.data, this.#bits.end) + 2;
      if (at < 2) return CUT_OFF;
      if (this.data[at - 1] !== MARKER.firstRestart + (restarts % 8))
        return contradicted("a restart marker is missing");
    }
  }

  #interval(lanes: Lane[], first: number, count: number): Finding | null {
    const bits = this.#bits;
    const walkers = lanes.flatMap((lane: Lane) => Array<BlockWalker>(lane.blocksPerMcu).fill(lane.start()));
    for (let mcu = first; mcu < first + count; mcu++) {
      for (const walk of walkers) walk(mcu);
      if (bits.spareBits < 0)
        return bits.end + 1 < this.data.length ? contradicted("its image data ends early") : CUT_OFF;
      if (bits.broken) return CORRUPT;
    }
    const spare = unpaddedLength(bits.spare);
    if (spare <= SPARE_BYTES.usual) return null;
    // With no marker after them, they may be a trailer.
    return spare <= SPARE_BYTES.doubtful || bits.end === this.data.length ? UNKNOWN : CORRUPT;
  }
}

/** Records that `band` has been given; false if the scan that it refines never came. */
function advance(component: Component, band: Band): boolean {
  const given = component.lowestBit.subarray(band.first, band.last + 1);
  if (band.refines && given.some((bit: number) => bit !== band.low + 1)) return false;
  given.fill(band.low);
  return true;
}
