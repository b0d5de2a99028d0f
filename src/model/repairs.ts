import type { Note } from "./file.js";

// Repairs that more than one stage can make. Notes are told apart by their message, so each is written once.

export const BARE_CR: Note = { code: "cr-line-ends", message: "Lines ended in a bare CR." };
export const BLANK_LINES: Note = { code: "blank-lines", message: "Blank lines among the data were skipped." };
export const MBOX_QUOTING: Note = {
  code: "mbox-quoting",
  message: 'A ">" that an mbox put before "From " was removed.',
};
export const PADDED: Note = { code: "padded-lines", message: "Spaces after the data lines were dropped." };
