import type { Stats } from "node:fs";
import { countLines, LF, skipBlankLines } from "../model/bytes.js";
import { type Fragment, isIntact } from "../model/fragment.js";
import { headOfMessage } from "../sources/articles.js";
import { startsWithHeaders } from "../sources/header-block.js";
import type { RawMessage } from "../sources/messages.js";
import type { Scanned } from "./parcel.js";

/** The means to wait for a writer. Only a watcher has them: to `ingest`, a file is as it will stay. */
export interface Patience {
  /** For how many milliseconds the file has not changed. */
  stillFor(path: string, stats: Stats): number;
  /** Has the file looked at again after `wait` milliseconds. */
  postpone(path: string, stats: Stats, wait: number): void;
}

/** A message that shows it is cut short is taken to be so once its file has been still for this long. */
export const CUT_SHORT_MS = 60_000;
/** The same for one that shows nothing either way, as a part without cut lines, signature or `Lines:` does. */
const UNMARKED_MS = 5_000;

/** Whether more bytes at the message's end could not change this fragment. */
function hasEnded(fragment: Fragment): boolean {
  const { form, encoding, ending, vouched, range, problems } = fragment;
  if (range) return problems.every(({ code }) => code !== "cut-off");
  // A MIME body or a message/partial is "marked" by its headers, not by anything at its end.
  const closingLine = ending === "marked" && (form === "text" || encoding === "uuencode" || encoding === "xxencode");
  return closingLine || vouched !== undefined;
}

/**
 * How long a file must have been still before its last message is judged. One that holds nothing, or only data
 * that has visibly ended, needs no wait: it is read again if it grows, and nothing wrong has come of it.
 */
export function patienceFor({ bytes, cut, parted }: RawMessage, scanned: Scanned): number {
  const last = Array.isArray(scanned) ? scanned.at(-1)?.fragment : undefined;
  if (cut) return CUT_SHORT_MS;
  if (!last) return startsWithHeaders(bytes, skipBlankLines(bytes, 0)) ? 0 : UNMARKED_MS;
  const { headers, body } = headOfMessage(bytes, 0);
  const promised = Number(/^lines: *(\d+)/im.exec(headers)?.[1]);
  const counted = promised <= countLines(bytes.subarray(body));
  // A sum may follow an `end` line, so a short count still asks for a little wait.
  if (hasEnded(last)) return promised > 0 && !counted ? UNMARKED_MS : 0;
  if (bytes.at(-1) !== LF) return CUT_SHORT_MS;
  if (counted || (last.after !== "nothing" && isIntact(last))) return 0;
  const promisesEnd =
    last.fenced || last.form === "script" || (last.opens && last.ending === "open" && last.number === null);
  return promised > 0 || parted === false || !isIntact(last) || (promisesEnd && !parted) ? CUT_SHORT_MS : UNMARKED_MS;
}
