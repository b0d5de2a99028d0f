// Writes header fields in printable ASCII. Whatever else a value holds is encoded, so it cannot start a field of its own.

/** RFC 2047 allows no more on a line with an encoded word; RFC 5322 asks for 78. */
const WIDTH = 76;
/** As base64 with its marks, this is 64 characters, which fit after "Subject: ". */
const WORD_BYTES = 39;
/** Percent-encoded, this fits on a line with its parameter's name. */
const SECTION_BYTES = 16;
/** Short enough to leave a line well under RFC 5322's 998. */
const LONGEST_PLAIN = 600;

/** A field whose value is folded between `words`. */
export function field(name: string, ...words: string[]): string {
  let done = "";
  let line = `${name}:`;
  for (const [index, word] of words.entries()) {
    if (index > 0 && line.length + 1 + word.length > WIDTH) [done, line] = [`${done}${line}\n`, ""];
    line += ` ${word}`;
  }
  return `${done}${line}\n`;
}

/** "=?" would be taken for the start of an encoded word. */
const isPlain = (text: string): boolean => text.length <= LONGEST_PLAIN && !/[^ -~]|=\?/.test(text);

/** UTF-8 in pieces of at most `most` bytes, cut between characters. */
function piecesOf(text: string, most: number): Buffer[] {
  const bytes = Buffer.from(text);
  const pieces: Buffer[] = [];
  for (let at = 0, end = 0; at < bytes.length; at = end) {
    for (end = at + most; ((bytes[end] ?? 0) & 0xc0) === 0x80; ) end--;
    pieces.push(bytes.subarray(at, end));
  }
  return pieces;
}

/** Free text as it stands, or as RFC 2047 encoded words. Plain text is one word, as old newsreaders do not unfold. */
export function textWords(text: string): string[] {
  return isPlain(text) ? [text] : piecesOf(text, WORD_BYTES).map((piece) => `=?UTF-8?B?${piece.toString("base64")}?=`);
}

/** The name before an address. */
export function phraseWords(text: string): string[] {
  return isPlain(text) && /[^\w -]/.test(text) ? [`"${text.replace(/["\\]/g, "\\$&")}"`] : textWords(text);
}

function percentEncoded(bytes: Buffer): string {
  const escaped = (found: string): string => `%${Buffer.from(found, "latin1").toString("hex").toUpperCase()}`;
  return bytes.toString("latin1").replace(/[^\w.-]/g, escaped);
}

/** A MIME parameter: quoted, or in RFC 2231's form. Readers disagree about backslashes in quotes, so none is written. */
export function parameterWords(key: string, value: string): string[] {
  if (isPlain(value) && !/["\\]/.test(value)) return [`${key}="${value}"`];
  const sections = piecesOf(value, SECTION_BYTES).map(percentEncoded);
  if (sections.length === 1) return [`${key}*=UTF-8''${sections[0]}`];
  return sections.map(
    (section, index) =>
      `${key}*${index}*=${index === 0 ? "UTF-8''" : ""}${section}${index + 1 < sections.length ? ";" : ""}`,
  );
}
