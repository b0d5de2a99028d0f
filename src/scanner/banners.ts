import { lineAt, previousLine, skipBlankLines } from "../model/bytes.js";
import type { Claims } from "../model/fragment.js";
import type { Banner } from "./block.js";

/** Lines that fence the data. */
const CUT_LINES: readonly RegExp[] = [
  // "BEGIN--cut here--cut here", "---- cut here ----", "=== CLIP ==="
  /cut[ _-]{0,3}(?:here|line)|^[\s=*#_-]{2,80}(?:cut|clip|snip|tear)\b[^a-z]*$/i,
  // Scissors
  /^[\s=-]{2,80}(?:8<|>8|%<|>%)/,
  // "BEGIN", "END -----", "--- end of part 2 ---", "[ End of Section ]"
  /^(?:BEGIN|END)(?![A-Za-z\d])|^[\s=*#_[<-]{2,80}(?:[Ee]nd|END|[Bb]egin|BEGIN|[Ss]tart)\b/,
  // The closing lines of section-wise encoders
  /^(?:sum -r\/size|include \S+$|section \d+ end)/,
];

/** Lines that number a part. */
const BANNERS: readonly RegExp[] = [
  /\bsection (?<number>\d+) ?(?:of|\/) ?(?<total>\d+) +(?:of )?file (?<name>\S+)/i,
  // The number after "of" is the encoder's version.
  /\bsection (?<number>\d+) of [ux]{2}encode \S+ of file (?<name>\S+)/i,
  /\[ ?section: ?(?<number>\d+)\/(?<total>\d+) +file: ?(?<name>[^\s\]]+)/i,
  /^_=_ part (?<number>\d+)(?: of (?<total>\d+))? of file (?<name>.+)/i,
  /^(?:BEGIN\W{1,60})?(?<name>\S{1,200}\.\w{1,4}) +part \[?(?<number>\d+) ?(?:\/|of) ?(?<total>\d+)/i,
  // "--- Part 2 of 14 ---", "cut here --- part 02/03"
  /(?<!end of )\bpart ?[[(]?(?<number>\d+) ?(?:\/|of) ?(?<total>\d+)/i,
];

/** How many lines before the data may speak about it. */
const REACH = 10;

export const isCutLine = (line: string): boolean => CUT_LINES.some((pattern) => pattern.test(line.slice(0, 200)));

/** The lines that are not blank between `floor` and `at`, nearest first. */
export function linesBefore(text: Buffer, at: number, floor: number, most = REACH): string[] {
  const lines: string[] = [];
  for (let line = at, seen = 0; line > floor && lines.length < most && seen < 4 * most; seen++) {
    line = previousLine(text, line);
    const content = lineAt(text, line, 300);
    if (content !== "") lines.push(content);
  }
  return lines;
}

export function bannerIn(lines: readonly string[]): Banner | undefined {
  for (const line of lines) {
    // A quoted line, or a header, speaks of another message.
    if (!/\d/.test(line) || /^(?:>|subject:)/i.test(line)) continue;
    for (const pattern of BANNERS) {
      const { number, total, name } = pattern.exec(line)?.groups ?? {};
      if (number === undefined || Number(number) < 1 || Number(number) > Number(total ?? number)) continue;
      return { number: Number(number), total: total === undefined ? null : Number(total), name: name ?? null };
    }
  }
  return undefined;
}

export function whatFollows(text: Buffer, end: number): Claims["after"] {
  const at = skipBlankLines(text, end);
  if (at === text.length) return "nothing";
  return isCutLine(lineAt(text, at)) ? "cut" : "text";
}
