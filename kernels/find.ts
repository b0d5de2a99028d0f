import { stop } from "./window";

/** Writes, as 32-bit offsets, each place where the bytes `first`, `second` and `third` follow one another. */
export function findAll(from: usize, end: usize, to: usize, pattern: u32): usize {
  const first = i8x16.splat(<i8>pattern);
  const second = i8x16.splat(<i8>(pattern >> 8));
  const third = i8x16.splat(<i8>(pattern >> 16));
  for (let at = from; at + 3 <= end; at += 16) {
    const pairs = v128.and(i8x16.eq(v128.load(at), first), i8x16.eq(v128.load(at, 1), second));
    let found = i8x16.bitmask(v128.and(pairs, i8x16.eq(v128.load(at, 2), third)));
    for (; found !== 0; found &= found - 1) {
      const place = at + <usize>ctz(found);
      if (place + 3 > end) break;
      store<u32>(to, <u32>(place - from));
      to += 4;
    }
  }
  stop(end);
  return to;
}
