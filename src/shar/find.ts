import { archivesIn, scriptText } from "./locate.js";
import { firstOpener } from "./opener.js";
import type { ScriptPlace } from "./types.js";

const ARCHIVE_NAME = /^Archive-name:[ \t]*(\S{1,300})/gim;
const PART_TAIL = /[/.]p(?:ar)?t?[._-]?(\d{1,5})(?:of(\d{1,5}))?$/i;

/** How scripts number themselves, surest first. */
const NUMBERINGS: readonly RegExp[] = [
  // cshar and Larry Wall's kits: "End of archive 3 (of 7)."
  /\b(?:archive|kit) (\d{1,5}) \\?\(of (\d{1,5})\\?\)/i,
  // Hand-made comments, and the "Finished archive 3 of 7" of the Rogue Monster shar.
  /^(?:[#:]|echo).{0,60}?\b(?:archive|part) (\d{1,5}) (?:out )?of (\d{1,5})\b/im,
  // shar 3 and GNU shar, which do not know the total: "part 3 of a multipart archive".
  /^#.{0,100}?\bpart (\d{1,5}) of /im,
];

/** Where the shell archive in a message's text lies (from the first to the last, if there are several), or null. */
export function findScript(bytes: Buffer): ScriptPlace | null {
  if (firstOpener(bytes) === null) return null;
  const text = scriptText(bytes);
  const [first, ...others] = archivesIn(text, 0);
  if (first === undefined) return null;

  const name = [...text.slice(0, first.body).matchAll(ARCHIVE_NAME)].at(-1)?.[1];
  const own = `${text.slice(first.start, first.body)}\n${first.trailer}`;
  const claims = [...NUMBERINGS.map((pattern) => pattern.exec(own)), PART_TAIL.exec(name ?? "")];
  const claim = claims.find((match) => match !== null);
  return {
    start: offsetIn(bytes, text, first.start),
    end: offsetIn(bytes, text, (others.at(-1) ?? first).end),
    archiveName: name?.replace(PART_TAIL, "") || null,
    number: claim ? Number(claim[1]) : null,
    total: claim?.[2] === undefined ? null : Number(claim[2]),
  };
}

/** Where an offset of `text` lies in the bytes that it was made from, which may have had CRLF. */
function offsetIn(bytes: Buffer, text: string, offset: number): number {
  if (bytes.length === text.length) return offset;
  let at = offset;
  for (let found = bytes.indexOf("\r\n"); found >= 0 && found < at; found = bytes.indexOf("\r\n", found + 2)) at++;
  return at;
}
