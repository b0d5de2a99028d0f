import { type Alphabet, alphabetOf, UU, XX } from "../codecs/sextets.js";
import { countOf, FULL_LINE, fitOf, widthOf } from "../codecs/uuencode.js";
import { decodeRaw } from "../message/words.js";
import { contentEnd, lineAt, nextLine, ownCopy, previousLine, skipBlankLines } from "../model/bytes.js";
import type { Claims } from "../model/fragment.js";
import { isCutLine, linesBefore } from "./banners.js";
import { type Block, claimsOf, type Reader, type Surroundings } from "./block.js";
import { readUuData } from "./uu-data.js";
import { closesAt, isEndLine, isFullLine, isZeroLine, looksHarmed, looksWritten } from "./uu-lines.js";
import { readSums } from "./uu-sums.js";

const BEGIN = /^begin(?<variant>-base64)?(?<encoded>-encoded)?[ \t]+(?<mode>[0-7]{1,6})(?:[ \t]+(?<name>.*))?$/;
/** Some DOS encoders put the file's date and time after its name. */
const STAMP = / \d{1,4}[-/.]\d\d?[-/.]\d{1,4} {1,9}\d\d?:\d\d(?::\d\d)?(?: ?[ap]m?)?$/i;

export interface BeginLine {
  base64: boolean;
  name: string | null;
  mode: number;
}

export function parseBeginLine(line: string): BeginLine | null {
  const { variant, encoded, mode, name = "" } = BEGIN.exec(line)?.groups ?? {};
  if (mode === undefined) return null;
  const raw = encoded ? Buffer.from(name, "base64").toString("latin1") : name.replace(STAMP, "").trimEnd();
  return {
    base64: variant !== undefined,
    name: decodeRaw(raw).replace(/^"(.+)"$/, "$1") || null,
    mode: Number.parseInt(mode, 8) & 0o7777,
  };
}

/** The alphabet of a `table`, which is the usual object if it is a usual alphabet. */
export function tableAlphabet(characters: string): Alphabet {
  if (characters === XX.characters) return XX;
  return characters.replace(/^ /, "`") === UU.characters ? UU : alphabetOf(characters);
}

function tableBefore(text: Buffer, at: number, floor: number): Alphabet | null {
  const [second = "", first = "", keyword] = linesBefore(text, at, floor, 3);
  // A mailer may have eaten the space that the first line starts with.
  const characters = first.padStart(32) + second.padEnd(32);
  return keyword === "table" && characters.length === 64 && new Set(characters).size === 64
    ? tableAlphabet(characters)
    : null;
}

function claimsIn(alphabet: Alphabet, stated: Partial<Claims>): Claims {
  const claims = claimsOf(alphabet === XX ? "xxencode" : "uuencode", "bytes", stated);
  if (alphabet !== UU && alphabet !== XX) claims.alphabet = alphabet.characters;
  return claims;
}

/** The two alphabets give a count character different values, so the length of a line tells them apart. */
function alphabetAt(text: Buffer, from: number): Alphabet {
  const at = skipBlankLines(text, from);
  const fits = (alphabet: Alphabet): boolean => {
    const fit = fitOf(alphabet, text, at, contentEnd(text, at, nextLine(text, at)));
    return fit === "exact" || fit === "extra";
  };
  if (fits(UU)) return UU;
  return fits(XX) || isZeroLine(XX, text, at) || (text[at] === 104 && looksHarmed(XX, text, at)) ? XX : UU;
}

/** A `begin` line and its data. */
export const readUuHead: Reader = (text, at, around) => {
  const begin = parseBeginLine(lineAt(text, at));
  if (!begin || begin.base64) return null;
  const from = nextLine(text, at);
  const alphabet = tableBefore(text, at, around.floor) ?? around.alphabet ?? alphabetAt(text, from);
  const block = readUuData(
    text,
    from,
    alphabet,
    claimsIn(alphabet, { opens: true, name: begin.name, mode: begin.mode }),
  );
  block.start = at;
  readSums(text, block);
  return block;
};

function alphabetsFor({ open, alphabet }: Surroundings): Alphabet[] {
  if (open?.claims.alphabet) return [tableAlphabet(open.claims.alphabet)];
  return alphabet ? [alphabet] : [UU, XX];
}

function readRest(text: Buffer, at: number, alphabet: Alphabet, around: Surroundings): Block {
  const block = readUuData(text, at, alphabet, claimsIn(alphabet, {}));
  readSums(text, block);
  // Its odd characters may belong to a table that only the first part has.
  if (!around.open && block.claims.problems.some(({ code }) => code === "bad-characters")) {
    block.claims.form = "text";
    block.data = ownCopy(text.subarray(at, block.end));
  }
  return block;
}

/** Lines with nothing to announce them need each other as witnesses; a later part or a cut line stands in for one. */
function startsRun(text: Buffer, from: number, alphabet: Alphabet, around: Surroundings): boolean {
  const count = countOf(alphabet, text, from);
  if (count < FULL_LINE - 15) return false;
  const usual = count === FULL_LINE;
  let whole = 0;
  let lines = 0;
  let at = from;
  for (; whole < 3 && lines < 200; at = skipBlankLines(text, nextLine(text, at)), lines++) {
    const valid = isFullLine(alphabet, text, at, count);
    if (valid ? looksWritten(text, at) : !(usual && looksHarmed(alphabet, text, at))) break;
    const length = contentEnd(text, at, nextLine(text, at)) - at;
    if (length >= widthOf(count) - 3 && (usual || length <= widthOf(count) + 1)) whole++;
  }
  // Lines of zeros are a lone "M" once their spaces are stripped.
  if (whole >= (usual ? 2 : 3) || (usual && lines >= 3 && (whole > 0 || around.continues))) return true;
  if (lines === 0 || (!usual && whole < lines)) return false;
  if (closesAt(alphabet, text, at) || closesAt(alphabet, text, nextLine(text, at))) return true;
  return usual && whole > 0 && (around.continues || isCutLine(linesBefore(text, from, around.floor, 1)[0] ?? ""));
}

/** Data with no `begin` line. */
export const readUuRun: Reader = (text, at, around) => {
  const alphabet = alphabetsFor(around).find((candidate) => startsRun(text, at, candidate, around));
  if (!alphabet) return null;
  // A first line that is too harmed to start a run is still part of it.
  const before = previousLine(text, at);
  const harmed = before >= around.floor && before < at && looksHarmed(alphabet, text, before);
  return readRest(text, harmed ? before : at, alphabet, around);
};

/** All that the last part may hold: a short line, the zero-length line and `end`, or less. Read from the `end`. */
export const readUuTail: Reader = (text, at, around) => {
  if (!isEndLine(text, at)) return null;
  const stepBack = (from: number): number => {
    let line = from;
    do line = previousLine(text, line);
    while (line > around.floor && from - line < 200 && lineAt(text, line) === "");
    return line >= around.floor && line < from ? line : -1;
  };
  const before = stepBack(at);
  const fitsAt = (alphabet: Alphabet, line: number): boolean => {
    const fit = line < 0 ? null : fitOf(alphabet, text, line, contentEnd(text, line, nextLine(text, line)));
    return fit === "exact" || fit === "extra" || (fit !== null && !looksWritten(text, line));
  };
  for (const alphabet of alphabetsFor(around)) {
    const zero = before >= 0 && isZeroLine(alphabet, text, before);
    const last = zero ? stepBack(before) : before;
    const expected = around.continues || around.open !== null;
    if (fitsAt(alphabet, last) && (zero || expected)) return readRest(text, last, alphabet, around);
    if (zero && expected) return readRest(text, before, alphabet, around);
  }
  // Pascal ends with "end" too, so alone it counts only where nothing but framing stands before it.
  const alone = linesBefore(text, at, around.floor).every(
    (line) => isCutLine(line) || /\b(?:part|section) ?\d/i.test(line),
  );
  return around.continues && alone ? readRest(text, at, UU, around) : null;
};
