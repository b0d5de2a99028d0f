import { crc32 } from "node:zlib";
import { describe, expect, test } from "vitest";
import { encodeBinHex } from "../../src/codecs/binhex.js";
import { seededBytes } from "../support/bytes.js";
import { appleOf, seededText, tnefOf } from "../support/payloads.js";
import {
  article,
  attachment,
  base64,
  complete,
  cut,
  DIALECTS,
  FRAMES,
  filesIn,
  hex,
  incomplete,
  multipart,
  partials,
  posting,
  sample,
  textOf,
  uu,
  uuPosting,
  verified,
  yenc,
  yencLines,
} from "../support/postings.js";

const data = sample(2011);
const WITH_CHECKSUM = new Set(["a sum -r line", "BinHex", "btoa"]);

describe.each(Object.entries(DIALECTS))("%s", (dialect, encode) => {
  const file = (bytes: Buffer) => complete("f.dat", bytes, { verified: WITH_CHECKSUM.has(dialect) });
  const lines = encode(data, "f.dat");

  test.each(Object.entries(FRAMES))("gives the file from three parts framed by %s", (_, frame) => {
    expect(filesIn(posting("f.dat", cut(lines, 3), { frame }))).toEqual([file(data)]);
  });

  test("gives the file whichever line it is cut at", () => {
    const short = sample(400, dialect);
    const all = encode(short, "f.dat");
    const first = all.findIndex((line) => /^(?:begin|xbtoa|:)/.test(line)) + 2;
    // Without its table, a lone short line in a wholly different alphabet cannot be known for data.
    const last = all.length - (/another order|of letters/.test(dialect) ? 4 : 1);
    for (let at = first; at <= last; at++)
      expect(filesIn(posting("f.dat", cut(all, [at]))), `before line ${at}`).toEqual([file(short)]);
  });

  test("gives a file of any size from 1 to 130 bytes", () => {
    for (let size = 1; size <= 130; size++) {
      const small = seededBytes(size, size);
      expect(filesIn(article("f.dat", encode(small, "f.dat"))), `${size} bytes`).toEqual([file(small)]);
    }
  });

  test.each([
    ["zeros", Buffer.alloc(1500)],
    ["0xFF", Buffer.alloc(1500, 255)],
    ["one colour", Buffer.alloc(1500, Buffer.of(0x10, 0x20, 0x30))],
    ["text", seededText(1500)],
  ])("gives a file that is all %s", (_, plain) => {
    const all = encode(plain, "f.dat");
    expect(filesIn(posting("f.dat", cut(all, all.length > 9 ? 3 : 1)))).toEqual([file(plain)]);
  });

  test("lists the file as lacking its middle part", () => {
    expect(filesIn(posting("f.dat", cut(lines, 3)).toSpliced(1, 1))).toEqual([incomplete("f.dat", [2])]);
  });
});

describe("a begin line", () => {
  test.each([
    ["begin 0 a.bin", "a.bin"],
    ["begin 0644 a.bin", "a.bin"],
    ["begin 644 Summer trip 2 of 3.bin", "Summer trip 2 of 3.bin"],
    ["begin 644 /usr/tmp/a.bin", "a.bin"],
    ["begin 644 a.bin 04/27/93 15:50:05", "a.bin"],
    ['begin 644 "a b.bin"', "a b.bin"],
    ["begin 644 caf\xe9.bin", "café.bin"],
    ["begin 644", "titled.bin"],
  ])("%j names the file %j", (begin, name) => {
    expect(filesIn(article("titled.bin", uu(data, "").with(0, begin)))).toEqual([complete(name, data)]);
  });

  test.each(["uuencode", "xxencode", "begin-base64", "BinHex", "btoa"] as const)(
    "may open an empty file in %s",
    (dialect) => {
      const empty = Buffer.alloc(0);
      expect(filesIn(article("f.dat", DIALECTS[dialect](empty, "f.dat")))).toMatchObject([
        { sha256: complete("", empty).sha256 },
      ]);
    },
  );
});

describe("uuencode", () => {
  test.each([12, 50])("may have %i bytes a line", (width) => {
    expect(filesIn(posting("f.dat", cut(uu(data, "f.dat", { width }), 3)))).toEqual([complete("f.dat", data)]);
  });

  test("may end, after a poster's words, with a part that is only `end`", () => {
    const lines = uu(data, "f.dat");
    const parts = posting("f.dat", cut(lines, [lines.length - 1]), { frame: FRAMES["prose and a signature"] });
    expect(filesIn(parts)).toEqual([complete("f.dat", data)]);
  });

  test.each([">", ":", "#", "-", ".", '"', "+", "="])("keeps a last line that starts with %s", (mark) => {
    const odd = seededBytes(450 + mark.charCodeAt(0) - 32);
    const lines = uu(odd, "f.dat");
    for (const at of [lines.length - 3, lines.length - 2])
      expect(filesIn(posting("f.dat", cut(lines, [at])))).toEqual([complete("f.dat", odd)]);
  });

  test("keeps a last line that spells a word", () => {
    const odd = Buffer.concat([seededBytes(450), Buffer.of(0xae, 0x7e)]);
    const lines = DIALECTS["a guard M"](odd, "f.dat");
    expect(lines.at(-3)).toBe('"KGX M');
    expect(filesIn(posting("f.dat", cut(lines, [lines.length - 2])))).toEqual([complete("f.dat", odd)]);
  });

  test("keeps lines of one letter at the start of a part", () => {
    const odd = Buffer.concat([seededBytes(450), Buffer.alloc(90, Buffer.of(0xb6, 0xdb, 0x6d)), seededBytes(450, 2)]);
    expect(filesIn(posting("f.dat", cut(uu(odd, "f.dat"), [11])))).toEqual([complete("f.dat", odd)]);
  });

  test.each([
    "jdoe@cs.one.example (J. Doe) -- http://www.one.example/~jdoe",
    "JDOE@VM1.ONE.EXAMPLE",
    "  (__)   |\\---/|   ,__,   /\\_/\\   <*)))><   [o_o]",
    "Continued in the next part.",
  ])("leaves out %j, though it touches the data", (line) => {
    const parts = uuPosting(data, "f.dat", 3, { frame: (lines) => [line, ...lines, line] });
    expect(filesIn(parts)).toEqual([complete("f.dat", data)]);
  });

  test("leaves out a signature that is a valid line", () => {
    const frame = (lines: string[]) => [...lines, "", "MANY THANKS TO ALL OF YOU WHO SENT ME THE MISSING PARTS, BYE!"];
    expect(filesIn(uuPosting(data, "f.dat", 3, { frame }))).toEqual([complete("f.dat", data)]);
  });

  test.each(["x-uuencode", "x-uue", "uuencode", "uue"])("is read under the transfer encoding %s", (transfer) => {
    const part = ['Content-Type: image/x-raw; name="long name.raw"', `Content-Transfer-Encoding: ${transfer}`, ""];
    expect(filesIn(multipart([[...part, ...uu(data, "LONGNA~1.RAW")]]))).toEqual([complete("long name.raw", data)]);
  });
});

describe("bare base64", () => {
  test.each([40, 60, 61, 64, 70, 72, 76, 200])("in lines of %i is named by the subject", (width) => {
    const parts = posting("f.dat", cut(base64(data, width), 3), { frame: FRAMES["prose and a signature"] });
    expect(filesIn(parts)).toEqual([complete("f.dat", data)]);
  });

  test("is not taken for xxencode when a part starts with h", () => {
    const lines = base64(data, 60).map((line, at) => (at === 15 ? `h${line.slice(1).replaceAll("/", "+")}` : line));
    expect(filesIn(posting("f.dat", cut(lines, [15])))).toEqual([
      complete("f.dat", Buffer.from(lines.join(""), "base64")),
    ]);
  });

  test("leaves out a name that is signed right below it", () => {
    const parts = posting("f.dat", cut(base64(data), 3), { frame: (lines) => [...lines, "Maria"] });
    expect(filesIn(parts)).toEqual([complete("f.dat", data)]);
  });

  test("is withheld if that name could be its last digits", () => {
    const parts = posting("f.dat", cut(base64(data), 3), { frame: (lines) => [...lines, "Mary"] });
    expect(filesIn(parts)).toMatchObject([{ state: "damaged", problems: ["unsure-edge"] }]);
  });
});

describe("yEnc", () => {
  const changed = (change: (line: string) => string) =>
    posting(
      "f.dat",
      yenc(data, "f.dat", 3).map((lines) => lines.map((line) => (line.startsWith("=y") ? change(line) : line))),
      {
        frame: FRAMES.nothing,
      },
    );

  test.each<[string, (line: string) => string]>([
    ["as specified", (line) => line],
    ["with no total", (line) => line.replace(" total=3", "")],
    ["with a wrong total", (line) => line.replace("total=3", "total=4")],
    ["with pcrc for pcrc32", (line) => line.replace("pcrc32", "pcrc")],
    ["with CRCs of 16 digits", (line) => line.replace("pcrc32=", "pcrc32=ffffffff")],
    ["with CRCs in capitals", (line) => line.replace(/(?<=pcrc32=)\w+/, (crc) => crc.toUpperCase())],
    ["with a space after the name", (line) => line.replace("f.dat", "f.dat ")],
    ["with the whole file's CRC on every part", (line) => line.replace(/pcrc32=\w+/, `$& crc32=${hex(crc32(data))}`)],
    ["with each part's size for the file's", (line) => line.replace(`size=${data.length} name`, "size=670 name")],
  ])("is verified %s", (_, change) => {
    expect(filesIn(changed(change))).toEqual([verified("f.dat", data)]);
  });

  test("with no CRCs is complete but not verified", () => {
    expect(filesIn(changed((line) => line.replace(/ pcrc32=\w+/, "")))).toEqual([complete("f.dat", data)]);
  });

  test("has a name that runs to the end of its line", () => {
    expect(filesIn(article("x", yenc(data, "a size=1 b.dat")[0]))).toEqual([verified("a size=1 b.dat", data)]);
  });

  test("may hold lines that look like headers or other encodings", () => {
    const lines = ["begin 644 x".padEnd(128, "k"), "Subject: x".padEnd(128, "k"), "From: y".padEnd(128, "k"), "end"];
    const odd = Buffer.from([...lines.join("")].map((character) => character.charCodeAt(0) - 42));
    expect(yencLines(odd)).toEqual(lines);
    expect(filesIn(article("x", yenc(odd, "f.dat")[0]))).toEqual([verified("f.dat", odd)]);
  });
});

describe("message/partial", () => {
  const whole = multipart([attachment("f.dat", data)]);

  test.each([2, 3, 7, 40])("gives the file when cut at any byte into %i", (total) => {
    expect(filesIn(partials(whole, total))).toEqual([complete("f.dat", data)]);
  });

  test("may hold the parts of another", () => {
    const nested = partials(whole, 2, "inner").flatMap((part, index) => partials(part, 2, `outer${index}`));
    expect(filesIn(nested)).toEqual([complete("f.dat", data)]);
  });

  test("with a gap is incomplete, though the rest is valid MIME", () => {
    expect(filesIn(partials(whole, 4).toSpliced(2, 1))).toEqual([incomplete("f.dat", [3])]);
  });

  test("is not joined with another sender's under the same id", () => {
    const [first, second] = [partials(whole, 2), partials(whole, 2, undefined, { from: "other@two.example" })];
    expect(filesIn([first[0], second[1]]).map(({ state }) => state)).toEqual(["incomplete", "incomplete"]);
  });
});

describe("wrappers", () => {
  const resource = seededBytes(300, "resource");

  test("BinHex gives both forks", () => {
    const text = encodeBinHex(data, { name: "Icons", resource }).toString("latin1");
    expect(filesIn(article("icons", [text]))).toEqual([verified("Icons", data), verified("Icons.rsrc", resource)]);
  });

  test("AppleSingle gives both forks", () => {
    const single = appleOf("single", { 1: data, 2: resource, 3: "Icons" });
    expect(filesIn(multipart([attachment("x", single)]))).toEqual([
      complete("Icons", data),
      complete("Icons.rsrc", resource),
    ]);
  });

  test("AppleDouble takes its name from the data half", () => {
    const header = attachment("", appleOf("double", { 2: resource })).with(0, "Content-Type: application/applefile");
    expect(filesIn(multipart([header, attachment("Icons", data)]))).toEqual([
      complete("Icons", data),
      complete("Icons.rsrc", resource),
    ]);
  });

  test("TNEF is kept, beside the files in it", () => {
    const tnef = tnefOf([{ title: "F.DAT\0", data }]);
    expect(filesIn(textOf(uu(tnef, "winmail.dat")))).toEqual([complete("F.DAT", data), complete("winmail.dat", tnef)]);
  });
});
