const ASCII = /^[ -~]*$/;
const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u;
/** The main East Asian wide and fullwidth blocks, and emoji. */
const DOUBLE_WIDTH =
  /[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/u;

function widthOfCharacter(character: string): number {
  if (character < "\u0300") return 1;
  if (ZERO_WIDTH.test(character)) return 0;
  return DOUBLE_WIDTH.test(character) ? 2 : 1;
}

/** The terminal columns that printable text takes. */
export function widthOf(text: string): number {
  if (ASCII.test(text)) return text.length;
  let width = 0;
  for (const character of text) width += widthOfCharacter(character);
  return width;
}

/** The length of the longest start of `text` that fits. */
function fitting(text: string, columns: number): number {
  let width = 0;
  let length = 0;
  for (const character of text) {
    width += widthOfCharacter(character);
    if (width > columns) break;
    length += character.length;
  }
  return length;
}

export function truncate(text: string, columns: number): string {
  return widthOf(text) <= columns ? text : `${text.slice(0, fitting(text, columns - 1))}…`;
}

/** Breaks one line at spaces, or inside a word that is longer than a line. Nothing is left out. */
export function wrap(text: string, columns: number): string[] {
  const lines: string[] = [];
  let rest = text;
  for (;;) {
    const length = fitting(rest, Math.max(columns, 2));
    if (length === rest.length) return [...lines, rest];
    const space = rest.slice(0, length + 1).lastIndexOf(" ");
    lines.push(rest.slice(0, space > 0 ? space : length));
    rest = rest.slice(space > 0 ? space + 1 : length);
  }
}
