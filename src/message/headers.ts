import { contentEnd, NO_BYTES, nextLine, trimmedEnd } from "../model/bytes.js";
import { LimitError, type Limits } from "../model/limits.js";
import { headerName, isFolded, isKnownHeader } from "../sources/header-block.js";

/** Lower-case names to unfolded values, one character a byte. Of two headers with one name the first counts. */
export type Headers = ReadonlyMap<string, string>;

export interface Entity {
  headers: Headers;
  body: Buffer;
}

/** Whether a known header follows within a few lines, before any blank one: then this line is a botched fold. */
function headersResume(text: Buffer, from: number): boolean {
  for (let at = from, lines = 0; at < text.length && lines < 3; at = nextLine(text, at), lines++) {
    if (trimmedEnd(text, at, nextLine(text, at)) === at) return false;
    if (isKnownHeader(headerName(text, at))) return true;
  }
  return false;
}

/** Splits a message or a MIME part. The body starts after a blank line, or at a line that is no header. */
export function parseEntity(text: Buffer, limits: Limits): Entity {
  const headers = new Map<string, string>();
  let open: string | null = null;
  for (let at = 0, next = 0; at < text.length; at = next) {
    next = nextLine(text, at);
    const end = contentEnd(text, at, next);
    const name = headerName(text, at);
    if (name === null) {
      const blank = trimmedEnd(text, at, end) === at;
      if (end === at || (blank && !headersResume(text, next))) return { headers, body: text.subarray(next) };
      // A parameter on a line of its own is a fold that lost its indentation.
      const folded = isFolded(text, at) || (open !== null && headers.get(open)?.endsWith(";") && text[end - 1] === 34);
      if (at === 0 || !(folded || headersResume(text, next))) return { headers, body: text.subarray(at) };
    }
    if (next > limits.headerBytes) throw new LimitError("headerBytes", limits, "a header block");
    if (name !== null) {
      open = headers.has(name) ? null : name;
      if (open !== null) headers.set(open, text.toString("latin1", at + name.length + 1, end).trimStart());
    } else if (open !== null) headers.set(open, headers.get(open) + text.toString("latin1", at, end));
  }
  return { headers, body: NO_BYTES };
}
