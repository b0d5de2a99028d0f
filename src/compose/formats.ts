export const FORMATS = [
  "uuencode",
  "xxencode",
  "base64",
  "mime",
  "quoted-printable",
  "binhex",
  "yenc",
  "btoa",
  "ascii85",
] as const;

/** An encoding together with its framing. */
export type Format = (typeof FORMATS)[number];

export const isMime = (format: Format): boolean => format === "mime" || format === "quoted-printable";
