import { LF, NO_BYTES, ownCopy, replaceBytes, skipBlankLines, startsWith, trimmedEnd } from "../model/bytes.js";
import { UnspoolError } from "../model/errors.js";
import type { Note } from "../model/file.js";
import { LimitError, type Limits } from "../model/limits.js";
import { type Framing, framingOf, type Separator } from "./framing.js";
import { startsWithHeaders } from "./header-block.js";
import { chunksOf, type Input, recodingOf, streamInput } from "./input.js";
import { isPacked, unpack } from "./packed/index.js";

/** What is known of a message besides its bytes. */
export interface MessageFacts {
  /** It comes from an mbox, where "From " at the start of a line gains a ">". */
  mbox: boolean;
  /** The name of the file that held it, which stands in for the subject of a bare encoded file. */
  label: string;
  /** Reading broke off inside it. */
  cut: boolean;
  repairs: Note[];
}

export interface RawMessage extends MessageFacts {
  /** Good only until the reader is asked for more. */
  bytes: Buffer;
  /** The path inside a packed source. */
  member: string | null;
  /** Where its separator starts. */
  offset: number;
  /** Reading can start again at `offset`: the source is neither packed nor recoded. */
  resumable: boolean;
  /** Nothing follows it, so in a file that is being written it may be half there. */
  last: boolean;
  /** Whether the blank line that ends a message in an mbox is there; null in any other container. */
  parted: boolean | null;
}

export interface Reading {
  label: string;
  /** Where in the source the input starts. */
  position: number;
  limits: Limits;
  /** Told of each fault; reading goes on with what can still be read. */
  report(error: unknown, member: string | null): void;
}

interface Place {
  member: string | null;
  repairs: Note[];
}

/** A file that holds no mail. In a folder of mail that is no failure. */
export class NotMailError extends UnspoolError {
  constructor(what: string) {
    super("input", `not mail or news: ${what}`);
  }
}

const WINDOW = 4 * 1024 * 1024;
/** A separator this near the window's end waits for the next window, where its headers can be seen. */
const LOOKAHEAD = 16 * 1024;

/** The last reader's window; a spool has a hundred thousand files, and each would otherwise allocate one. */
let spare: Buffer = NO_BYTES;

/** The messages of a source, a window at a time. Containers are recognised by content. */
export async function* readMessages(
  input: Input,
  reading: Reading,
  place: Place = { member: null, repairs: [] },
): AsyncGenerator<RawMessage[]> {
  const own = spare.length > 0 ? spare : Buffer.allocUnsafeSlow(WINDOW);
  spare = NO_BYTES;
  let window = own;
  let length = 0;
  let state = "open" as "open" | "ended" | "cut";

  async function fill(): Promise<void> {
    try {
      while (length < window.length && state === "open") {
        const count = await input.read(window, length);
        length += count;
        if (count === 0) state = "ended";
      }
    } catch (error) {
      reading.report(error, place.member);
      state = "cut";
    }
  }

  try {
    await fill();
    const head = window.subarray(0, length);
    const rest = (): AsyncIterable<Buffer> => chunksOf(ownCopy(head), state === "open" ? input : { read: () => 0 });
    if (place.member === null && place.repairs.length === 0 && isPacked(head)) {
      for await (const { name, chunks } of unpack(rest(), reading.limits, (error) => reading.report(error, null))) {
        const label = name === "" ? reading.label.replace(/\.gz$/i, "") : name.slice(name.lastIndexOf("/") + 1);
        yield* readMessages(streamInput(chunks), { ...reading, label }, { member: name, repairs: [] });
      }
      return;
    }
    const recoding = place.repairs.length < 2 ? recodingOf(head) : null;
    if (recoding) {
      const repairs = [...place.repairs, recoding.repair];
      yield* readMessages(streamInput(recoding.undo(rest())), reading, { ...place, repairs });
      return;
    }
    if (isBinary(head)) return reading.report(new NotMailError("it holds binary data"), place.member);

    let from = startsWith(head, 0, "\xef\xbb\xbf") ? 3 : 0;
    let base = reading.position;
    let skipping = false;
    const framing = framingOf(head.subarray(from));
    const resumable = place.member === null && place.repairs.length === 0;
    const facts = { ...place, mbox: framing.name === "mbox", label: reading.label, resumable };
    for (;;) {
      const text = window.subarray(from, length);
      const separators = separatorsIn(text, framing, state !== "open");
      const messages: RawMessage[] = [];
      for (const [index, { at, start }] of separators.entries()) {
        const end = separators[index + 1]?.at;
        if (end === undefined && state === "open") break;
        const framed = text.subarray(start, end);
        const bytes = unframed(framed, framing, startsWith(text, at, "22"));
        const parted = facts.mbox ? bytes.length < framed.length : null;
        const last = end === undefined;
        const offset = base + from + at;
        if (skipping) skipping = false;
        else if (bytes.length > reading.limits.messageBytes) refuse(offset);
        else if (bytes.length > 0)
          messages.push({ ...facts, bytes, offset, last, parted, cut: last && state === "cut" });
      }
      if (messages.length > 0) yield messages;
      if (state !== "open") return;

      let keep = from + (separators.at(-1)?.at ?? 0);
      if (length - keep > reading.limits.messageBytes + LOOKAHEAD || (skipping && keep === from)) {
        if (!skipping) refuse(base + keep);
        skipping = true;
        keep = length - LOOKAHEAD - 1;
      }
      // Doubling keeps the searches of one long message from adding up to more than twice its length.
      const room = Math.min(2 * (length - keep), reading.limits.messageBytes + WINDOW);
      const next = room > window.length ? Buffer.allocUnsafeSlow(room) : room <= own.length ? own : window;
      length = window.copy(next, 0, keep, length);
      [window, base, from] = [next, base + keep, 0];
      await fill();
    }
  } finally {
    spare = own;
  }

  function refuse(offset: number): void {
    reading.report(new LimitError("messageBytes", reading.limits, `the message at byte ${offset}`), place.member);
  }
}

/** The first is always at 0: what stands before a separator is a message too, or the rest of a refused one. */
function separatorsIn(text: Buffer, framing: Framing, complete: boolean): Separator[] {
  const sure = framing.separators(text, complete).filter(({ at }) => complete || at < text.length - LOOKAHEAD);
  return sure[0]?.at === 0 ? sure : [{ at: 0, start: 0 }, ...sure];
}

function isBinary(head: Buffer): boolean {
  const start = head.subarray(0, 64 * 1024);
  if (!start.subarray(0, 4096).includes(0) || framingOf(start).name !== "articles") return false;
  return !startsWithHeaders(start, 0) && !/^(?:begin [0-7]|=ybegin |\(This file must)/m.test(start.toString("latin1"));
}

/** A message without what its container added at its end. */
function unframed(framed: Buffer, framing: Framing, served: boolean): Buffer {
  if (skipBlankLines(framed, 0) === framed.length) return NO_BYTES;
  let bytes = framed;
  // DOS marks the end of a text file with Ctrl-Z.
  let end = bytes.length;
  while (bytes[end - 1] === 0x1a) end--;
  if (end < bytes.length && bytes[end - 1] === LF) bytes = bytes.subarray(0, end);
  if (framing.name === "mbox") {
    const blank = ["\n\n", "\n\r\n"].find((ending) => startsWith(bytes, bytes.length - ending.length, ending));
    return blank ? bytes.subarray(0, bytes.length - blank.length + 1) : bytes;
  }
  // Wire format: a closing dot, and doubled dots. CRLF alone proves nothing, and a dot alone could be prose.
  const dot = trimmedEnd(bytes, 0, bytes.length) - 1;
  if (!startsWith(bytes, dot - 2, "\r\n.") && !(served && startsWith(bytes, dot - 1, "\n."))) return bytes;
  bytes = bytes.subarray(0, dot);
  return bytes.includes("\n..") ? replaceBytes(bytes, /\n\.\./g, "\n.") : bytes;
}
