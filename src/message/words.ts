import { isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import type Libmime from "libmime";

let loaded: typeof Libmime | undefined;

/** Loaded on first need: its character tables take longer than most runs on ASCII mail. */
function libmime(): typeof Libmime {
  loaded ??= createRequire(import.meta.url)("libmime") as typeof Libmime;
  return loaded;
}

/** Raw 8-bit text, one character a byte: UTF-8 if it is valid as that, else in the message's character set. */
export function decodeRaw(raw: string, charset?: string): string {
  if (!/[\x80-\xff]/.test(raw)) return raw;
  const bytes = Buffer.from(raw, "latin1");
  if (isUtf8(bytes)) return bytes.toString();
  const label = charset && /^[\w.:-]{1,40}$/.test(charset) && !/utf-?8|ascii/i.test(charset) ? charset : "windows-1252";
  return libmime().decodeWord(label, "B", bytes.toString("base64"));
}

/** A header's value as people read it: raw 8-bit and RFC 2047 encoded words decoded. */
export function decodeText(raw: string, charset?: string): string {
  const text = decodeRaw(raw, charset);
  return (text.includes("=?") ? libmime().decodeWords(text) : text).trim();
}

/** Parameters in the forms of RFC 2231: continued, or with a character set. */
export function extendedParameters(header: string): Record<string, string> {
  return libmime().parseHeaderValue(header).params;
}
