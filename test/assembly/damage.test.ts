import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { seededBytes } from "../support/bytes.js";
import { bmpOf, compressOf, gifOf, pngOf, seededText, tarOf, zipOf } from "../support/payloads.js";
import {
  article,
  attachment,
  base64,
  bsdSumOf,
  bytesOf,
  complete,
  cut,
  DAY,
  DIALECTS,
  damaged,
  FRAMES,
  filesIn,
  ingested,
  multipart,
  partials,
  posting,
  sample,
  textOf,
  uu,
  uuPosting,
  verified,
  yenc,
} from "../support/postings.js";

const data = sample(4000);
const altered = (line: string) => line.slice(0, 9) + (line[9] === "A" ? "B" : "A") + line.slice(10);
type Harm = (lines: string[]) => string[];
const alter: Harm = (lines) => lines.with(9, altered(lines[9]));
const lose: Harm = (lines) => lines.toSpliced(9, 1);
const inSecond = (pieces: string[][], harm: Harm) => pieces.with(1, harm(pieces[1]));
const piecesOf = (dialect: keyof typeof DIALECTS, bytes = data) => cut(DIALECTS[dialect](bytes, "f.dat"), 3);
const withoutLast = (text: string, lines: number) => textOf(text.split("\n").slice(0, -1 - lines));
const uncounted = (text: string) => text.replace(/^Lines: .*\n/m, "");

describe.each<[string, string[][], Harm, string[]]>([
  ["a sum of values", piecesOf("a sum of values"), alter, ["line-check"]],
  ["a sum of bytes", piecesOf("a sum of bytes"), alter, ["line-check"]],
  ["letters counting down", piecesOf("letters counting down"), lose, ["lines-lost"]],
  ["letters counting across parts", piecesOf("letters counting up"), (lines) => lines.slice(0, -1), ["lines-lost"]],
  ["a line count", piecesOf("a line count"), lose, ["lines-lost"]],
  ["a size line", piecesOf("a size line"), lose, ["bad-size"]],
  ["a sum -r line", piecesOf("a sum -r line"), alter, ["bad-bsd"]],
  ["a BinHex CRC", piecesOf("BinHex"), alter, ["bad-crc"]],
  ["a btoa checksum", piecesOf("btoa"), alter, ["bad-crc"]],
  ["a yEnc CRC", yenc(data, "f.dat", 3), alter, ["bad-crc"]],
  ["a yEnc size", yenc(data, "f.dat", 3), lose, ["wrong-size"]],
  [
    "backquotes beside a short line",
    piecesOf("uuencode"),
    (lines) => lines.with(9, lines[9].slice(0, 50)),
    ["short-lines"],
  ],
  [
    "a foreign character",
    piecesOf("uuencode"),
    (lines) => lines.with(9, `${lines[9].slice(0, 60)}\xe9`),
    ["bad-characters"],
  ],
  [
    "a masked address",
    piecesOf("spaces for zero"),
    (lines) => lines.with(9, `M${"1".repeat(20)}...@${"2".repeat(30)}`),
    ["short-lines"],
  ],
  [
    "a note that lines were left out",
    piecesOf("uuencode"),
    (lines) => lines.with(9, "[some lines deleted]"),
    ["interrupted"],
  ],
  ["a lost base64 character", piecesOf("begin-base64"), (lines) => lines.with(9, lines[9].slice(1)), ["bad-base64"]],
])("damage that %s shows", (_, pieces, harm, problems) => {
  const [good, bad] = [posting("f.dat", pieces, { at: DAY }), posting("f.dat", inSecond(pieces, harm))];

  test("withholds the file", () => expect(filesIn(bad)).toEqual([damaged("f.dat", ...problems)]));

  test("is mended when a good copy of the part arrives", async () => {
    expect(await ingested(bad, [good[1]])).toEqual(filesIn(good));
  });
});

test.each([
  ["all its lines", /^/],
  ["its data lines", /^(?!begin|end$|`$)/],
])("a section's sum of %s shows a changed character", (_, counted) => {
  const summed = cut(uu(data, "f.dat"), 3).map((lines) => {
    const text = bytesOf(textOf(lines.filter((line) => counted.test(line))));
    return [...lines, `sum -r/size ${bsdSumOf(text)}/${text.length} section (from first to last encoded line)`];
  });
  expect(filesIn(posting("f.dat", summed))).toEqual([complete("f.dat", data)]);
  expect(filesIn(posting("f.dat", inSecond(summed, alter)))).toEqual([damaged("f.dat", "section-sum")]);
});

test("Content-MD5 verifies an attachment, or condemns it", () => {
  const part = attachment("f.dat", data, [`Content-MD5: ${createHash("md5").update(data).digest("base64")}`]);
  expect(filesIn(multipart([part]))).toEqual([verified("f.dat", data)]);
  expect(filesIn(multipart([alter(part)]))).toEqual([damaged("f.dat", "bad-md5")]);
});

describe.each<[string, Buffer, boolean]>([
  ["zip", zipOf({ a: data }), true],
  ["self-extracting zip", zipOf({ a: seededBytes(4000) }, { stub: Buffer.from("MZ".padEnd(200, "x")) }), false],
  ["gzip", gzipSync(data), true],
  ["PNG", pngOf(), true],
  ["compress", compressOf(tarOf({ a: seededText(9000) })), false],
  ["tar", tarOf({ a: data, b: data }), false],
  ["GIF", gifOf(), false],
  ["BMP", bmpOf(), false],
])("a %s", (_, payload, hasChecksum) => {
  const pieces = piecesOf("uuencode", payload);

  test("that is sound is complete", () => {
    expect(filesIn(posting("f.dat", pieces))).toEqual([complete("f.dat", payload, { verified: hasChecksum })]);
  });

  test("that lost a line is withheld", () => {
    expect(filesIn(posting("f.dat", inSecond(pieces, lose)))).toEqual([damaged("f.dat", "bad-structure")]);
  });
});

test("a broken zip in intact MIME is what was sent, and is written", () => {
  const broken = zipOf({ a: data }).subarray(0, 2000);
  expect(filesIn(multipart([attachment("a.zip", broken)]))).toEqual([complete("a.zip", broken)]);
});

test.each<keyof typeof DIALECTS>(["uuencode", "a guard M", "xxencode", "begin-base64"])(
  "in %s, a spoiled line at the edge of a part is not just left out",
  (dialect) => {
    const pieces = piecesOf(dialect, seededBytes(3000));
    const harms = [
      (line: string) => `${line.slice(0, 20)}[EMAIL PROTECTED]${line.slice(33)}`,
      (line: string) => `${line.slice(0, 50)}!\n ${line.slice(50)}`,
    ];
    for (const harm of harms) {
      for (const at of [0, pieces[1].length - 1]) {
        const harmed = inSecond(pieces, (lines) => lines.with(at, harm(lines[at])));
        expect(filesIn(posting("f.dat", harmed)), harmed[1][at]).toMatchObject([{ state: "damaged" }]);
      }
    }
  },
);

test("rival copies that nothing tells apart withhold the file", () => {
  const pieces = piecesOf("uuencode");
  const rival = posting("f.dat", inSecond(pieces, alter), { at: DAY })[1];
  expect(filesIn([...posting("f.dat", pieces), rival])).toEqual([damaged("f.dat", "rival-copies")]);
});

describe("a part that was cut off", () => {
  const cutOff = [damaged("f.dat", "cut-off")];
  const shortened = (parts: string[], index: number, lines: number) =>
    parts.with(index, withoutLast(parts[index], lines));

  test.each([0, 1])("is shown by its unclosed cut line, in part %i", (index) => {
    expect(filesIn(shortened(uuPosting(data, "f.dat").map(uncounted), index, 6))).toEqual(cutOff);
  });

  test.each([
    [0, 1],
    [0, 9],
    [1, 1],
    [1, 9],
  ])("is shown by its Lines header, in part %i short of %i", (index, lines) => {
    expect(filesIn(shortened(uuPosting(data, "f.dat", 3, { frame: FRAMES.nothing }), index, lines))).toEqual(cutOff);
  });

  test("is shown by its Lines header where lines were lost from the middle", () => {
    const parts = uuPosting(data, "f.dat", 4);
    expect(filesIn(parts.with(1, parts[1].replace(/^M.{60}\n/m, "")))).toEqual(cutOff);
  });

  test.each([0, 1])("is shown by the signature that only part %i lacks", (index) => {
    const parts = uuPosting(data, "f.dat", 3, { frame: FRAMES["prose and a signature"] }).map(uncounted);
    expect(filesIn(shortened(parts, index, 4))).toEqual(cutOff);
  });

  test("is shown by the size that the other parts share", () => {
    const parts = uuPosting(data, "f.dat", 6, { frame: FRAMES.nothing }).map(uncounted);
    expect(filesIn(shortened(parts, 2, 4))).toEqual([damaged("f.dat", "odd-size")]);
  });

  test("is shown by a last line with no end", () => {
    for (const dialect of ["spaces for zero", "begin-base64"] as const) {
      const parts = posting("f.dat", piecesOf(dialect), { frame: FRAMES.nothing }).map(uncounted);
      expect(filesIn(parts.with(1, parts[1].slice(0, -21))), dialect).toMatchObject([
        { problems: expect.arrayContaining(["cut-off"]) },
      ]);
    }
  });

  test("is shown in message/partial by its Lines header", () => {
    const counted = (text: string) =>
      text.replace("\n\n", `\nLines: ${text.split("\n\n").slice(1).join("\n\n").split("\n").length - 1}\n\n`);
    const parts = partials(multipart([attachment("f.dat", data)]), 3).map(counted);
    expect(filesIn(parts)).toEqual([complete("f.dat", data)]);
    expect(filesIn(parts.with(1, parts[1].slice(0, -77 * 2)))).toEqual(cutOff);
  });

  test("is not suspected where every Lines header counts a blank line that is gone", () => {
    const parts = uuPosting(data, "f.dat", 3, { frame: (lines) => [...lines, ""] });
    expect(filesIn(parts.map((text) => text.slice(0, -1)))).toEqual([complete("f.dat", data)]);
  });

  test("gives way to a whole copy", () => {
    const parts = uuPosting(data, "f.dat");
    expect(filesIn([...shortened(parts, 1, 12), uuPosting(data, "f.dat", 3, { at: DAY })[1]])).toEqual([
      complete("f.dat", data),
    ]);
  });
});

test("base64 that closes with ==== but has no begin line is withheld", () => {
  expect(filesIn(posting("f.dat", piecesOf("begin-base64").slice(1)))).toEqual([damaged("f.dat", "no-begin")]);
});

test("an attachment cut between groups of digits is withheld", () => {
  const [type, transfer, ...lines] = attachment("f.dat", data);
  const upTo = (text: string) => uncounted(text).slice(0, uncounted(text).indexOf(lines[20]) + 40);
  const mixed = upTo(multipart([attachment("f.dat", data)]));
  for (const text of [mixed, `${mixed}\n`, upTo(article("f", lines.slice(1), { headers: [type, transfer] }))])
    expect(filesIn(text)).toEqual([damaged("f.dat", "cut-off")]);
});

test("a message that is cut off anywhere in its data gives no file", () => {
  const messages = [
    multipart([attachment("f.dat", data.subarray(0, 400))]),
    multipart([['Content-Type: text/plain; name="f.txt"', "", ...base64(data.subarray(0, 400))]]),
    ...Object.values(DIALECTS).map((encode) => article("f", encode(data.subarray(0, 400), "f.dat"))),
  ].map(uncounted);
  for (const message of messages) {
    const [whole] = filesIn(message);
    for (let end = message.length - 1; end > message.length - 200; end--) {
      const written = filesIn(message.slice(0, end)).filter(({ sha256 }) => sha256 !== null && sha256 !== whole.sha256);
      expect(written, JSON.stringify(message.slice(end - 30, end))).toEqual([]);
    }
  }
});
