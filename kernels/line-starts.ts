import { stop } from "./window";

/** Writes, as 32-bit offsets, each line start after an LF that is followed by either pair of `letters`, in any case. */
export function lineStarts(from: usize, end: usize, to: usize, letters: u32): usize {
  const lower = i8x16.splat(0x20);
  const a = i8x16.splat(<i8>letters);
  const b = i8x16.splat(<i8>(letters >> 8));
  const c = i8x16.splat(<i8>(letters >> 16));
  const d = i8x16.splat(<i8>(letters >> 24));
  for (let at = from; at + 3 <= end; at += 16) {
    const first = v128.or(v128.load(at, 1), lower);
    const second = v128.or(v128.load(at, 2), lower);
    const pairs = v128.or(
      v128.and(i8x16.eq(first, a), i8x16.eq(second, b)),
      v128.and(i8x16.eq(first, c), i8x16.eq(second, d)),
    );
    let found = i8x16.bitmask(v128.and(pairs, i8x16.eq(v128.load(at), i8x16.splat(10))));
    for (; found !== 0; found &= found - 1) {
      const place = at + <usize>ctz(found);
      if (place + 3 > end) break;
      store<u32>(to, <u32>(place + 1 - from));
      to += 4;
    }
  }
  stop(end);
  return to;
}
