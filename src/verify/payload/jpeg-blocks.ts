import type { BitReader, Lookup } from "./jpeg-huffman.js";

const LAST_COEFFICIENT = 63;
/** The symbol for sixteen zeros; any other with no size ends a block, or in a progressive scan a run of blocks. */
const ZERO_RUN = 15;

/** Passes over the codes of one block of 8 by 8, by its index in its component. Faults are left in the reader. */
export type BlockWalker = (block: number) => void;

/** What a scan carries of each block: coefficients `first` to `last`, from bit `low` up. */
export interface Band {
  first: number;
  last: number;
  low: number;
  /** Earlier scans gave the higher bits, and this one gives one more. */
  refines: boolean;
}

/** DC values are coded as differences, so a gap shifts all later ones, often past what samples can average. */
export function dcWalker(bits: BitReader, table: Lookup, limit: number): BlockWalker {
  let value = 0;
  return (): void => {
    const size = bits.symbol(table);
    const raw = bits.bits(size & 15);
    value += size === 0 || raw >> (size - 1) ? raw : raw + 1 - (1 << size);
    if (size > 15 || Math.abs(value) > limit) bits.broken = true;
  };
}

export function sequentialWalker(bits: BitReader, dc: BlockWalker, table: Lookup): BlockWalker {
  return (block: number): void => {
    dc(block);
    let index = 1;
    for (; index <= LAST_COEFFICIENT; index++) {
      const symbol = bits.symbol(table);
      if ((symbol & 15) === 0 && symbol >> 4 !== ZERO_RUN) return;
      index += symbol >> 4;
      bits.skip(symbol & 15);
      if (index > LAST_COEFFICIENT && (symbol & 15) !== 0) bits.broken = true;
    }
  };
}

/** The first scan of a band. `nonzero` holds a flag for each coefficient of each block, for the scans that refine it. */
export function acWalker(bits: BitReader, table: Lookup, band: Band, nonzero: Uint8Array): BlockWalker {
  let emptyBlocks = 0;
  return (block: number): void => {
    for (let index = band.first; emptyBlocks === 0 && index <= band.last; index++) {
      const symbol = bits.symbol(table);
      const zeros = symbol >> 4;
      index += zeros;
      if ((symbol & 15) !== 0) {
        bits.skip(symbol & 15);
        if (index > band.last) bits.broken = true;
        else nonzero[block * 64 + index] = 1;
      } else if (zeros !== ZERO_RUN) {
        emptyBlocks = (1 << zeros) + bits.bits(zeros);
      }
    }
    if (emptyBlocks > 0) emptyBlocks--;
  };
}

/** Runs count only coefficients that are still zero; each of the others takes a bit as it is passed. */
export function acRefiningWalker(bits: BitReader, table: Lookup, band: Band, nonzero: Uint8Array): BlockWalker {
  let emptyBlocks = 0;
  return (block: number): void => {
    const last = block * 64 + band.last;
    let at = block * 64 + band.first;
    for (; emptyBlocks === 0 && at <= last; at++) {
      const symbol = bits.symbol(table);
      const size = symbol & 15;
      let zeros = symbol >> 4;
      if (size === 0 && zeros !== ZERO_RUN) {
        emptyBlocks = (1 << zeros) + bits.bits(zeros);
        break;
      }
      bits.skip(size);
      for (; at <= last && (nonzero[at] === 1 || zeros-- > 0); at++) bits.skip(nonzero[at] ?? 0);
      if (size > 1 || (size === 1 && at > last)) bits.broken = true;
      else if (size === 1) nonzero[at] = 1;
    }
    if (emptyBlocks === 0) return;
    emptyBlocks--;
    for (; at <= last; at++) bits.skip(nonzero[at] ?? 0);
  };
}
