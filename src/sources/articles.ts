import { kernels } from "../codecs/simd/kernels.js";
import { nextLine, skipBlankLines, startsWithAnyCase } from "../model/bytes.js";
import { bodyStart, headerBlockStart, knownHeadersAt } from "./header-block.js";

/** Enough for the headers that decide where a message ends. */
const HEADER_REACH = 64 * 1024;

/** The start of each header block that has a Subject and at least `known` known headers in all. */
export function headerBlocks(text: Buffer, known: number): number[] {
  const starts: number[] = [];
  let floor = 0;
  for (const at of [0, ...kernels.lineStarts(text, "su")]) {
    if (!startsWithAnyCase(text, at, "subject:")) continue;
    const start = headerBlockStart(text, at, floor);
    if ((start > floor || floor === 0) && knownHeadersAt(text, start, known).size >= known) starts.push(start);
    floor = nextLine(text, at);
  }
  return starts;
}

/** The headers at `start` as one string, and where the body begins. */
export function headOfMessage(text: Buffer, start: number): { headers: string; body: number } {
  const body = bodyStart(text, start, HEADER_REACH) ?? start;
  return { headers: text.toString("latin1", start, body), body };
}

/**
 * Where the message at `start` may end at the earliest. MIME puts header blocks inside a body, and those
 * start no article. `complete` says that the text has no more to come.
 */
export function earliestEnd(text: Buffer, start: number, complete: boolean): number {
  const { headers, body } = headOfMessage(text, start);
  if (/^content-type:\s{0,99}message\//im.test(headers)) {
    // A cut of a message may hold any number of header blocks, but only a count of lines says how far it runs.
    const lines = Number(/^lines:[ \t]{0,9}(\d{1,7})/im.exec(headers)?.[1] ?? 0);
    let end = body;
    for (let line = 0; line < lines && end < text.length; line++) end = nextLine(text, end);
    return Math.max(end, skipBlankLines(text, body) + 1);
  }
  const [, quoted, bare] = /boundary=(?:"([^"\n]{1,200})"|([^\s;]{1,200}))/i.exec(headers) ?? [];
  const boundary = quoted ?? bare;
  if (boundary === undefined) return body;
  // A multipart that never closes was cut off, and must not swallow the articles after it.
  const reach = text.subarray(0, body + LONGEST_MULTIPART);
  const close = reach.indexOf(`\n--${boundary}--`, body - 1, "latin1");
  if (close < 0) return complete || reach.length < text.length ? body : text.length;
  // Some mailers use one boundary for every message: a close after it is declared again is another message's.
  return text.subarray(body, close).includes(`="${boundary}"`, 0, "latin1") ? body : close;
}

const LONGEST_MULTIPART = 32 * 1024 * 1024;
