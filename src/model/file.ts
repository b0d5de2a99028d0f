/** The encodings that input can be declared to have. */
export const DECODABLE = [
  "uuencode",
  "xxencode",
  "base64",
  "quoted-printable",
  "binhex",
  "yenc",
  "btoa",
  "ascii85",
] as const;

/** `plain` is a MIME part that was sent unencoded; `shar` is a member of a shell archive. */
export type Encoding = (typeof DECODABLE)[number] | "plain" | "shar";

export const FILE_STATES = ["complete", "incomplete", "damaged"] as const;
export type FileState = (typeof FILE_STATES)[number];

/** A problem or a repair: a code for programs and a sentence for people. */
export interface Note {
  code: string;
  message: string;
}

/** A check that was made on a file, such as "yEnc CRC-32" or "zip". */
export interface Check {
  name: string;
  passed: boolean;
}

/** Pictures that a browser can show and that cannot hold script. */
export type RasterType = "image/gif" | "image/jpeg" | "image/png" | "image/bmp" | "image/webp";

/** One file, finished or withheld, as `list --json`, the HTTP API and the library give it. */
export interface FileRecord {
  id: number;
  name: string;
  state: FileState;
  /** A check that covers the whole file passed. */
  verified: boolean;
  encoding: Encoding;
  size: number | null;
  sha256: string | null;
  /** Relative to the output folder, with forward slashes. */
  path: string | null;
  parts: { have: number; total: number | null; missing: number[] };
  subject: string;
  poster: string;
  /** ISO 8601 in UTC, to the second. */
  date: string | null;
  groups: string[];
  problems: Note[];
  repairs: Note[];
}

/** A name and bytes, before anything is known about where they will go. */
export interface NamedBytes {
  name: string;
  data: Buffer;
}
