import { extendedParameters } from "./words.js";

/** A header such as Content-Type: its lower-case first word, and its parameters by lower-case name. */
export interface Parameterised {
  value: string;
  parameters: ReadonlyMap<string, string>;
}

/** Longer than any real one, and short enough for the patterns here and in libmime. */
const LONGEST = 8192;

/** A quote that is never closed runs to the end; a bare value runs to a semicolon, spaces and all. */
const PARAMETER =
  /[;\s]([\w*.-]{1,40})[ \t]{0,9}=[ \t]{0,9}(?:"((?:[^"\\]|\\"(?![ \t]{0,9}(?:;|$))|\\)*)(?:"|$)|([^;]*))/g;

const ABSENT: Parameterised = { value: "", parameters: new Map() };

/** libmime would do, but it takes the backslashes of a DOS path for escapes, and is slow to load. */
export function parseParameters(header?: string): Parameterised {
  if (header === undefined) return ABSENT;
  const text = header.slice(0, LONGEST);
  const parameters = new Map<string, string>();
  for (const [, key = "", quoted, bare = ""] of text.matchAll(PARAMETER)) {
    const name = key.toLowerCase();
    // Only a name may hold bare spaces; after any other value they lead to a comment or a forgotten semicolon.
    const value = quoted?.replace(/\\(["\\])/g, "$1") ?? (name.endsWith("name") ? bare.trim() : bare.split(/\s/)[0]);
    if (!parameters.has(name)) parameters.set(name, value ?? "");
  }
  if (text.includes("*") && [...parameters.keys()].some((name) => name.includes("*"))) {
    const extended = extendedParameters(text);
    for (const name of new Set([...parameters.keys()].filter((key) => key.includes("*")).map(withoutSection))) {
      // Back to one character a byte, like every other value.
      parameters.set(name, asRaw(extended[name] ?? ""));
    }
  }
  return { value: (/^\s*"?([^\s;("]*)/.exec(text)?.[1] ?? "").toLowerCase(), parameters };
}

const withoutSection = (key: string): string => key.slice(0, key.indexOf("*"));

const asRaw = (text: string): string => Buffer.from(text).toString("latin1");
