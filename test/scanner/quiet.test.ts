import { expect, test } from "vitest";
import { seededBytes } from "../support/bytes.js";
import { article, base64, filesIn, multipart, sample, TRANSITS, uu, wrapped } from "../support/postings.js";

const noise = seededBytes(900);
const armoured = (label: string, ...headers: string[]) => [
  `-----BEGIN ${label}-----`,
  ...headers,
  ...base64(noise, 64),
  `-----END ${label}-----`,
];
const letters = (alphabet: string) => wrapped([...noise].map((byte) => alphabet[byte % alphabet.length]).join(""), 60);
const lines = uu(sample(900), "cat.gif");

const LOOKALIKES: Record<string, string[]> = {
  "a PGP key": armoured("PGP PUBLIC KEY BLOCK", "Version: 2.6.2", ""),
  "a PGP message in parts": armoured("PGP MESSAGE, PART 02/03", ""),
  "a signed text": ["-----BEGIN PGP SIGNED MESSAGE-----", "", "It is I.", ...armoured("PGP SIGNATURE", "")],
  "a certificate": armoured("CERTIFICATE"),
  "a chain of certificates": [...armoured("CERTIFICATE"), ...armoured("X509 CRL")],
  "an SSH key": [
    "---- BEGIN SSH2 PUBLIC KEY ----",
    'Comment: "mine"',
    ...base64(noise, 70),
    "---- END SSH2 PUBLIC KEY ----",
  ],
  "a hex dump": wrapped(noise.toString("hex"), 64),
  "a hex dump in capitals": wrapped(noise.toString("hex").toUpperCase(), 61),
  DNA: letters("ACGT"),
  "a protein": [">P01 a protein", ...letters("ACDEFGHIKLMNPQRSTVWY").with(0, "MK".repeat(30))],
  "digits of a number": letters("0123456789"),
  Pascal: ["procedure run;", "begin", "  step(1)", "end"],
  "comment boxes from a shell archive": Array(4)
    .fill([`X/${"*".repeat(75)}`, `X *${" ".repeat(73)}*`])
    .flat(),
  "a lone end": ["It all comes to an", "end"],
  "talk about uuencode": ["Save from the line", "", "begin 644 cat.gif", "", "down to", "end"],
  "a sketch of the format": ["begin 644 cat.gif", "M...", "(many lines)", "`", "end"],
  "a shortened example": [...lines.slice(0, 3), "[...]", "end"],
  "talk about yEnc": [
    "Each starts with",
    "=ybegin line=128 size=123456 name=x.bin",
    "and ends with",
    "=yend size=123456",
  ],
  "talk about BinHex": ["It says", "(This file must be converted with BinHex 4.0)", "and then what?"],
  "talk about MIME": [
    "Use these:",
    "Content-Type: image/gif",
    "Content-Transfer-Encoding: base64",
    "",
    "and then the data.",
  ],
  "a picture in letters": Array(6).fill("M".repeat(61)),
  rules: ["-", "=", "_", "*", "+", "#"].flatMap((mark) => Array(3).fill(mark.repeat(61))),
  capitals: Array(4).fill("MAKE MONEY FAST BY SENDING FIVE DOLLARS TO EACH NAME BELOW!!!"),
  "a fenced story": ["BEGIN--cut here--cut here", "Once there was a fox.", "END--cut here--cut here"],
  "a table of figures": Array.from(
    { length: 9 },
    (_, row) => `${1980 + row}  ${row * 37}.50  ${row * 11}.25  ${row}.00`,
  ),
  links: Array.from(
    { length: 5 },
    (_, row) => `http://www.one.example/~someone/Archive/Volume${row}/Index_Of_Files.html`,
  ),
  PostScript: [
    "%!PS-Adobe-3.0",
    "currentfile /ASCII85Decode filter",
    `<~${letters("!$%&*+0189:=?@ABZ[^_abcu").join("\n")}~>`,
  ],
  "one word": ["Thanks"],
};

test.each(Object.entries(LOOKALIKES))("%s gives no file and no row", (_, body) => {
  for (const subject of [
    "a question",
    "notes.txt",
    "notes (1/3)",
    "notes.txt (1/1)",
    "notes.txt part 2 of 3",
    "Re: notes.txt (3/3)",
  ]) {
    for (const transit of ["none", "quoting", "indentation"] as const)
      expect(filesIn(TRANSITS[transit](article(subject, body))), `${subject}, ${transit}`).toEqual([]);
  }
});

test("a reply that quotes the start of a posting gives no row", () => {
  expect(filesIn(TRANSITS.quoting(article("Re: cat.gif (1/3)", lines.slice(0, 9))))).toEqual([]);
});

test("base64 in a question about a file is not that file", () => {
  expect(filesIn(article("Trouble with kernel.dll", ["It sent me this:", "", ...base64(noise)]))).toEqual([]);
});

test("body text and signatures are not files", () => {
  const parts = ["text/plain", "text/html", "application/pgp-signature"].map((type) => [
    `Content-Type: ${type}`,
    "",
    "Hello.",
  ]);
  expect(filesIn(multipart(parts))).toEqual([]);
});
