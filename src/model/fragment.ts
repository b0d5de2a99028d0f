import type { Check, Encoding, Note } from "./file.js";

/** What a block's data is. */
export type Form =
  /** Decoded already. */
  | "bytes"
  /** Encoded text that can be decoded only once it is joined. */
  | "text"
  /** A cut of a message, sent as message/partial. */
  | "message"
  | "script"
  /** Part 0: words about a posting, and no data. */
  | "description";

/** `likely`: the data stops as a file does, but the line that says so is absent. */
export type Ending = "marked" | "likely" | "open";

/** A posted claim about the whole file. */
export type Sum = { kind: "crc32" | "bsd" | "size"; value: number };

/** The place of a yEnc part, 1-based and inclusive. `size` is the whole file's, or null if it cannot be right. */
export interface Range {
  begin: number;
  end: number;
  size: number | null;
}

/** Letters after each uuencoded line, which count the lines: the first, and the one due after the last. */
export interface Sequence {
  first: number;
  due: number;
}

/** What a run of encoded data, and the lines around it, say about it. */
export interface Claims {
  encoding: Encoding;
  form: Form;
  name: string | null;
  /** It holds the start of a file. */
  opens: boolean;
  ending: Ending;
  number: number | null;
  total: number | null;
  /** What follows the data in its message. */
  after: "cut" | "text" | "nothing";
  /** Evidence of damage. Only a posted checksum of the whole file outweighs it. */
  problems: Note[];
  /** Signs that data may be absent. Any check that confirms the file's length settles them. */
  doubts: Note[];
  repairs: Note[];
  /** Checks made on this data alone. */
  checks?: Check[];
  /** Why these bytes need no look at the payload. */
  vouched?: "checksum" | "framing";
  sums?: Sum[];
  /** It may be mere talk: it is kept, but never listed on its own. */
  faint?: true;
  /** A cut line stands before the data. */
  fenced?: true;
  /** By how many lines the message falls short of its `Lines:` header. */
  linesShort?: number;
  mode?: number;
  range?: Range;
  /** The 64 characters of a `table`. */
  alphabet?: string;
  /** Zero is written as a backquote, so no line can have lost trailing spaces. */
  backquotes?: true;
  sequence?: Sequence;
  /** What a message/partial's id or a shell archive's name says that it belongs to. */
  series?: string;
  /** How many joined messages it lay inside. */
  depth?: number;
}

/** Who posted a message, when and where. */
export interface Envelope {
  subject: string;
  poster: string;
  /** The poster's address in lower case; empty if there is none. */
  sender: string;
  /** Unix seconds. */
  date: number | null;
  messageId: string | null;
  groups: string[];
}

export const NO_ENVELOPE: Envelope = { subject: "", poster: "", sender: "", date: null, messageId: null, groups: [] };

/** What one message holds of one file. */
export interface Fragment extends Claims, Envelope {
  /** The words that the parts of one posting share. */
  stem: string;
  /** The file that the subject or a banner names. */
  titled: string | null;
  /** The subject marks a reply. */
  reply?: true;
  size: number;
  crc: number;
  /** The CRC of the first bytes, which two copies of a part share even if one is harmed further on. */
  lead: number;
}

/** A fragment with its bytes, as the scanner gives it. */
export interface Found {
  fragment: Fragment;
  data: Buffer;
  /** The poster's words before the data, as a small MIME entity. */
  prose: string | null;
}

/** Whether a fragment needs no other. */
export function isWhole({ opens, ending, number, total }: Claims): boolean {
  return opens && (ending === "marked" || (ending === "likely" && (number ?? 1) >= (total ?? 1)));
}

export function isIntact({ problems, doubts }: Claims): boolean {
  return problems.length === 0 && doubts.length === 0;
}

/** Notes without repeats. */
export function distinctNotes(notes: readonly Note[]): Note[] {
  return notes.length < 2 ? [...notes] : [...new Map(notes.map((note) => [note.message, note])).values()];
}
