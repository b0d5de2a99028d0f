import { type Alphabet, UU } from "../codecs/sextets.js";
import { countOf, FULL_LINE, fitOf, widthOf } from "../codecs/uuencode.js";
import { contentEnd, nextLine, SPACE, skipBlankLines, startsWith, trimmedEnd } from "../model/bytes.js";
import { isCutLine } from "./banners.js";

// Judgements on single lines. None is proof: capitals, rules and even headers can be valid uuencode.

const endOfLine = (text: Buffer, at: number): number => contentEnd(text, at, nextLine(text, at));

export function isEndLine(text: Buffer, at: number): boolean {
  return startsWith(text, at, "end") && trimmedEnd(text, at, nextLine(text, at)) === at + 3;
}

/** The zero-length line in its visible form, with a check character or two after it. */
export function isZeroLine(alphabet: Alphabet, text: Buffer, at: number): boolean {
  const length = trimmedEnd(text, at, nextLine(text, at)) - at;
  return length > 0 && length <= 2 && countOf(alphabet, text, at) === 0;
}

/** Whether the block's closing lines come next. */
export function closesAt(alphabet: Alphabet, text: Buffer, from: number): boolean {
  const at = skipBlankLines(text, from);
  return isEndLine(text, at) || isZeroLine(alphabet, text, at);
}

/** Words in capitals, which are valid uuencode wherever the length happens to fit. */
export function isShouting(line: string): boolean {
  const words = line.trim().split(/ +/);
  const plain = words.filter((word) => /^[("']?[A-Z][A-Z'-]{0,15}[.,:;!?)"']{0,3}$/.test(word));
  // Sparse data is single letters between runs of spaces.
  const letters = plain.join("").length;
  return (
    letters > 2 &&
    letters >= 0.6 * line.trim().length &&
    plain.length >= (words.length < 3 ? words.length : 0.75 * words.length)
  );
}

/** A line drawn with one character, or the "-- " of a signature. A run of zero bytes is not one. */
export function isRule(line: string): boolean {
  const drawn = line.trimEnd();
  return drawn.length >= 2 && drawn === drawn.charAt(0).repeat(drawn.length);
}

/** Whether a valid line is more likely text than data. */
export function looksWritten(text: Buffer, at: number): boolean {
  const line = text.toString("latin1", at, Math.min(endOfLine(text, at), at + 200));
  return isRule(line) || isShouting(line) || isCutLine(line);
}

/** Whether a line that is not valid was data before something harmed it. */
export function looksHarmed(alphabet: Alphabet, text: Buffer, at: number, count = FULL_LINE): boolean {
  const end = endOfLine(text, at);
  const length = end - at;
  if (length < 30 || length > 8 * widthOf(count)) return false;
  let foreign = 0;
  let marks = 0;
  let spaces = 0;
  for (let index = at; index < end; index++) {
    const byte = text[index] ?? 0;
    if (byte === SPACE) spaces++;
    else if (alphabet.values[byte] === -1) foreign++;
    else if (byte < 65 || byte > 90) marks++;
  }
  const shaped = countOf(alphabet, text, at) === count && Math.abs(length - widthOf(count)) <= 3;
  if (shaped && foreign <= 6 && (spaces === 0 || alphabet === UU)) return !looksWritten(text, at);
  if (alphabet !== UU || spaces > 0.15 * length || foreign > 0.45 * length || marks < 0.25 * length) return false;
  return new Set(text.subarray(at, end)).size >= 20 && !looksWritten(text, at);
}

/** Whether the line is valid, and as long as `count` bytes make it or may have been before it was stripped. */
export function isFullLine(alphabet: Alphabet, text: Buffer, at: number, count: number): boolean {
  if (countOf(alphabet, text, at) !== count) return false;
  const fit = fitOf(alphabet, text, at, endOfLine(text, at));
  return fit !== null && (fit !== "short" || alphabet === UU);
}
