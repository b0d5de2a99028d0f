import { Sink } from "../codecs/sink.js";
import { lineAt, nextLine, SPACE, startsWith, TAB, trimmedEnd, valuesOf } from "../model/bytes.js";

export const QUOTE_MARKS = " \t>|:#}%*+";
const IS_MARK = valuesOf(QUOTE_MARKS);
const LONGEST_PREFIX = 24;

/** Lines that are worth unquoting a passage for. */
const SIGNS: readonly RegExp[] = [
  /^(?:begin(?:-base64)? [0-7]|=ybegin |\(This file must be|xbtoa Begin$|table$|content-(?:type|transfer-encoding):)/i,
  /^(?:M[ -`]{60}|h[+\-\dA-Za-z]{60}).?$/,
];
/** The first bytes of those lines. */
const MAY_BE_SIGN = valuesOf("b=(xtcCMh");

/** The prefix before encoded data on the line at `at`, if that is what it holds. `dense` takes any solid line for data. */
export function prefixOfData(text: Buffer, at: number, next: number, dense: boolean): string | null {
  let from = at;
  // Supercite puts initials before the mark.
  while (from < at + LONGEST_PREFIX && (IS_MARK[text[from] ?? 0] !== -1 || isInitial(text, from))) from++;
  if (from === at || (!dense && MAY_BE_SIGN[text[from] ?? 0] === -1)) return null;
  // Prose is full of spaces; only a keyword line or uuencode can hold one early on.
  const keyword =
    text[from] === 77 ||
    startsWith(text, from, "begin") ||
    text[from] === 40 ||
    text[from] === 61 ||
    text[from] === 120;
  const space = text.indexOf(SPACE, from);
  if (!keyword && space >= 0 && space < Math.min(from + 12, next)) return null;
  const line = lineAt(text, from, 100);
  if (SIGNS.some((sign) => sign.test(line))) return text.toString("latin1", at, from);
  if (!dense || !/^[!-~]{56,}$/.test(line)) return null;
  // The data itself may start with a mark, so the prefix ends at its last space.
  const prefix = text.toString("latin1", at, from);
  return prefix.slice(0, Math.max(prefix.lastIndexOf(" "), prefix.lastIndexOf("\t")) + 1) || null;
}

function isInitial(text: Buffer, at: number): boolean {
  for (let index = at; index < at + 4; index++) {
    const byte = text[index] ?? 0;
    if (byte === 62) return text[index + 1] === SPACE;
    if (byte < 65 || byte > 90) return false;
  }
  return false;
}

/** The lines from `from` on that carry `prefix`, without it. */
export function unquote(text: Buffer, from: number, prefix: string): { passage: Buffer; end: number } {
  const sink = new Sink();
  const bare = prefix.trimEnd();
  let at = from;
  for (; at < text.length; at = nextLine(text, at)) {
    const next = nextLine(text, at);
    const length = trimmedEnd(text, at, next) - at;
    if (startsWith(text, at, prefix)) sink.append(text.subarray(at + prefix.length, next));
    else if (length === 0 || (length === bare.length && startsWith(text, at, bare))) sink.push(10);
    // Mailers leave out the space before a line that starts with the mark itself.
    else if (bare.endsWith(">") && startsWith(text, at, `${bare}>`)) sink.append(text.subarray(at + bare.length, next));
    else break;
  }
  return { passage: sink.finish(), end: at };
}

export const isIndentation = (prefix: string): boolean =>
  [...Buffer.from(prefix)].every((byte) => byte === SPACE || byte === TAB);
