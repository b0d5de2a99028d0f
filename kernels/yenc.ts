import { stop } from "./window";

/** Decodes up to the first "=y" or unfinished escape, dropping line breaks. */
export function yencLines(from: usize, end: usize, to: usize): usize {
  while (from < end) {
    const text = v128.load(from);
    v128.store(to, i8x16.sub(text, i8x16.splat(42)));
    const breaks = v128.or(i8x16.eq(text, i8x16.splat(10)), i8x16.eq(text, i8x16.splat(13)));
    const special = i8x16.bitmask(v128.or(breaks, i8x16.eq(text, i8x16.splat(61))));
    if (special === 0 && from + 16 <= end) {
      from += 16;
      to += 16;
      continue;
    }
    const plain = min(<usize>ctz(special), end - from);
    from += plain;
    to += plain;
    if (from === end) break;
    if (load<u8>(from) !== 61) {
      from += 1;
      continue;
    }
    const escaped = load<u8>(from, 1);
    if (from + 1 === end || escaped === 121 || escaped === 10 || escaped === 13) break;
    store<u8>(to, escaped - 106);
    from += 2;
    to += 1;
  }
  stop(from);
  return to;
}
