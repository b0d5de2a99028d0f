import type { Note } from "../model/file.js";
import type { Budget } from "./budget.js";
import type { Content } from "./content.js";

interface Repair {
  note: Note;
  /** Undoes the damage in a here-document as it arrived, so lines that a prefix guarded are left alone. */
  undo(text: string): string;
}

const REPAIRS: readonly Repair[] = [
  {
    // A mailbox quotes lines that would read as the start of a message.
    note: { code: "from-unquoted", message: 'The ">" that a mailbox put before "From " was removed.' },
    undo: (text: string): string => text.replace(/(^|\n)>From /g, "$1From "),
  },
  {
    // SMTP and NNTP double a leading dot, and some receivers left it so.
    note: { code: "dots-undoubled", message: "Leading dots that were doubled in transit were made single." },
    undo: (text: string): string => (/(?:^|\n)\.(?!\.)/.test(text) ? text : text.replace(/(^|\n)\./g, "$1")),
  },
  {
    // Others took a dot off lines that had never been doubled. A lone dot, which would end a transfer, was "..".
    note: { code: "dots-restored", message: 'Lines of ".." that lost a dot in transit were restored.' },
    undo: (text: string): string => text.replace(/(^|\n)\.(?=\n)/g, "$1.."),
  },
];

/** The content after the one repair that makes it pass, or null if none does or several disagree. */
export function repaired(content: Content, passes: (data: Buffer) => boolean, budget: Budget): Content | null {
  const { posted } = content;
  if (posted === null || !budget.afford(content.data.length)) return null;
  const [only, ...rivals] = REPAIRS.flatMap(({ note, undo }) => {
    const mended = posted.map((piece) => ({ ...piece, text: undo(piece.text) }));
    const data = Buffer.from(mended.map(({ text, convert }) => convert(text)).join(""), "latin1");
    return passes(data) ? [{ ...content, data, posted: mended, repairs: [...content.repairs, note] }] : [];
  });
  return only && rivals.length === 0 ? only : null;
}
