import { BINHEX_MARKER, readBinHexHeader } from "../codecs/binhex.js";
import { BASE64, BINHEX } from "../codecs/sextets.js";
import {
  allIn,
  LF,
  lineAt,
  nextLine,
  ownCopy,
  skipBlankLines,
  startsWith,
  trimmedEnd,
  valuesOf,
  withLf,
} from "../model/bytes.js";
import type { Encoding } from "../model/file.js";
import type { Claims } from "../model/fragment.js";
import { LimitError } from "../model/limits.js";
import { isCutLine, linesBefore } from "./banners.js";
import { type Block, blockOf, CUT_OFF, claimsOf, type Reader, type Surroundings } from "./block.js";
import { parseBeginLine } from "./uu-blocks.js";
import { isRule } from "./uu-lines.js";

// base64, BinHex and btoa may be cut in the middle of a group, so their blocks keep their text.

/** An encoding whose lines are all digits. */
interface Dialect {
  encoding: Encoding;
  digits: Int8Array;
  /** Whether the trimmed line from `at` to `end` closes the data. */
  closes(text: Buffer, at: number, end: number): boolean;
}

const COLON = 58;
const range = (first: number, last: number): string =>
  String.fromCharCode(...Array.from({ length: last - first + 1 }, (_, index) => first + index));

const base64: Dialect = {
  encoding: "base64",
  digits: valuesOf(`${BASE64.characters}=`),
  closes: (text, at, end) => end - at === 4 && startsWith(text, at, "===="),
};
const binhex: Dialect = {
  encoding: "binhex",
  digits: valuesOf(`${BINHEX.characters}:`),
  closes: (text, at, end) =>
    text[end - 1] === COLON && allIn(BINHEX.values, text, text[at] === COLON ? at + 1 : at, end - 1),
};
const btoa: Dialect = {
  encoding: "btoa",
  digits: valuesOf(`${range(33, 117)}yz`),
  closes: (text, at) => startsWith(text, at, "xbtoa End"),
};
/** Lines in the alphabet of a `table` that another part holds. */
const tabled: Dialect = {
  encoding: "uuencode",
  digits: valuesOf(range(33, 126)),
  closes: (text, at, end) => end - at === 3 && startsWith(text, at, "end"),
};
/** Narrowest alphabet first. */
const DIALECTS = [base64, binhex, btoa, tabled];

/** The shortest line that can start a run by itself. */
export const DENSE_WIDTH = 40;

const lineEnd = (text: Buffer, at: number): number => trimmedEnd(text, at, nextLine(text, at));

/** Reads lines of one width, then perhaps a shorter one and the closing line. */
function readLines(text: Buffer, from: number, dialect: Dialect, claims: Claims, { limits }: Surroundings): Block {
  let end = from;
  let width = 0;
  let spaced = false;
  for (let at = skipBlankLines(text, end); at < text.length; at = skipBlankLines(text, end)) {
    const stop = lineEnd(text, at);
    if (stop - at > limits.lineBytes) throw new LimitError("lineBytes", limits, "a line of encoded data");
    const closes = dialect.closes(text, at, stop);
    if (!closes) {
      if (!allIn(dialect.digits, text, at, stop)) break;
      const short = stop - at < Math.min(width || DENSE_WIDTH, DENSE_WIDTH) || stop - at < width - 1;
      // After a blank line, or after the last line, a short one is a signature.
      const apart = (at > end && !spaced && width > 0) || (claims.ending === "likely" && dialect !== tabled);
      const line = short || text[at] === text[at + 1] ? lineAt(text, at, 100) : "";
      if ((short && apart) || (isRule(line) && !/^[A-Za-z!/]/.test(line)) || (short && isCutLine(line))) break;
      spaced ||= at > end && width > 0;
      claims.ending = short || (text[stop - 1] === 61 && dialect === base64) ? "likely" : "open";
      width ||= stop - at;
    }
    end = nextLine(text, at);
    if (closes) {
      claims.ending = "marked";
      break;
    }
  }
  if (claims.ending === "likely" && dialect !== base64) claims.ending = "open";
  if (claims.ending === "likely" && end === text.length && text.at(-1) !== LF && text.at(-1) !== 61)
    claims.doubts.push(CUT_OFF);
  const block = blockOf(claims, ownCopy(withLf(text.subarray(from, end))), from, end);
  // A long line that stops the run may be one of its own, harmed: that is worth a try at repair.
  const stopper = lineAt(text, end);
  if (
    claims.ending === "open" &&
    stopper.length >= width &&
    width > 0 &&
    stopper.split(" ").length < 6 &&
    !isCutLine(stopper) &&
    !isRule(stopper)
  ) {
    block.faults++;
    if (dialect === base64)
      claims.doubts.push({ code: "bad-characters", message: "A line after the data looks like spoiled data." });
  }
  return block;
}

function readHead(
  text: Buffer,
  at: number,
  from: number,
  dialect: Dialect,
  stated: Partial<Claims>,
  around: Surroundings,
): Block {
  const claims = claimsOf(dialect.encoding, "text", { ...stated, opens: true });
  return { ...readLines(text, from, dialect, claims, around), start: at };
}

export const readBeginBase64: Reader = (text, at, around) => {
  const begin = parseBeginLine(lineAt(text, at));
  if (!begin?.base64) return null;
  return readHead(text, at, nextLine(text, at), base64, { name: begin.name, mode: begin.mode }, around);
};

/** The base64 after MIME headers that stand in plain text. */
export function readAnnouncedBase64(
  text: Buffer,
  at: number,
  from: number,
  name: string | null,
  around: Surroundings,
): Block {
  return readHead(text, at, from, base64, { name }, around);
}

export const readBtoa: Reader = (text, at, around) =>
  lineAt(text, at) === "xbtoa Begin" ? readHead(text, at, nextLine(text, at), btoa, {}, around) : null;

/** The header's own CRC announces BinHex as well as the marker line does, which is often edited away. */
export const readBinHex: Reader = (text, at, around) => {
  const end = lineEnd(text, at);
  if (end - at < 30 || !allIn(BINHEX.values, text, at + 1, at + 8)) return null;
  const header = readBinHexHeader(text.subarray(at, at + 1000));
  const marked = (): boolean =>
    linesBefore(text, at, around.floor, 2).some((line) => line.startsWith(BINHEX_MARKER.slice(0, 28)));
  if (!header && !marked()) return null;
  const { limits } = around;
  if (header && header.dataSize + header.resourceSize > limits.declaredBytes)
    throw new LimitError("declaredBytes", limits, "the size of a BinHex file");
  return readHead(text, at, at, binhex, { name: header?.name ?? null }, around);
};

/** Keys, certificates and PGP messages are base64 too, inside armour lines. */
function inArmour(text: Buffer, block: Block, floor: number): boolean {
  const armour = linesBefore(text, block.start, floor).find((line) => /^(?:- )?-{4,5} ?(?:BEGIN|END) /.test(line));
  if (
    armour?.includes("BEGIN") &&
    !armour.includes("SIGNED MESSAGE") &&
    /BEGIN [A-Z\d ]+-{4,5}$/.test(armour) &&
    !/CUT|PART/.test(armour)
  )
    return true;
  return /^-----END (?!.{0,40}(?:CUT|PART))[A-Z]/.test(lineAt(text, block.end));
}

/** Hex dumps, DNA and rules fit the alphabets, but use little of them. */
function isVaried(data: Buffer): boolean {
  return new Set(data.subarray(0, 4096)).size > 26;
}

/** Data with nothing to announce it. Which encoding it is, is a guess that the first part overrules. */
export const readDenseRun: Reader = (text, at, around) => {
  const width = lineEnd(text, at) - at;
  const second = skipBlankLines(text, nextLine(text, at));
  const expected = around.continues || around.open?.claims.form === "text";
  if (!expected && lineEnd(text, second) - second !== width) return null;
  let best: Block | null = null;
  for (const dialect of expected || around.alphabet ? DIALECTS : DIALECTS.slice(0, 3)) {
    if (around.open?.claims.form === "text" && around.open.claims.encoding !== dialect.encoding) continue;
    if (dialect === tabled && text[at] !== text[second]) continue;
    const block = readLines(text, at, dialect, claimsOf(dialect.encoding, "text"), around);
    // A wider alphabet must do better than add a stray line.
    if (block.end > (best ? best.end + width : at)) best = block;
    if (best && best.faults === 0) break;
  }
  if (!best) return null;
  // Skipping the run, rather than passing it over, keeps each of its lines from starting the search again.
  const zeros = /^(?:A{40}|z{40}|\/{40})/.test(lineAt(text, at, 40));
  if (inArmour(text, best, around.floor) || !(zeros || isVaried(best.data)))
    return { ...best, data: best.data.subarray(0, 0), faults: 0, claims: claimsOf(best.claims.encoding, "text") };
  return best.claims.encoding === "base64" ? { ...best, bare: true } : best;
};

/** All that a last part may hold: a short line and the closing one, or either alone. */
export const readDenseTail: Reader = (text, at, around) => {
  const framing = (line: string): boolean => isCutLine(line) || isRule(line) || /\b(?:part|section) ?\d/i.test(line);
  const first = linesBefore(text, at, around.floor).every(framing);
  if (framing(lineAt(text, at)) && !startsWith(text, at, "====")) return null;
  for (const dialect of [base64, binhex, btoa]) {
    const end = lineEnd(text, at);
    if (!dialect.closes(text, at, end) && !allIn(dialect.digits, text, at, end)) continue;
    const block = readLines(text, at, dialect, claimsOf(dialect.encoding, "text", { faint: true }), around);
    const padded = dialect === base64 && (end - at) % 4 === 0 && text[end - 1] === 61;
    const closed = block.claims.ending === "marked";
    // A word is valid base64, and any word before a colon may be BinHex: those must be the first thing there.
    if (closed ? first || dialect === btoa : dialect === base64 && (padded || (first && (end - at) % 4 === 0))) {
      return dialect === base64 ? { ...block, bare: true } : block;
    }
  }
  return null;
};
