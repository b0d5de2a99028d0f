import { describe, expect, test } from "vitest";
import { seededBytes } from "../support/bytes.js";
import { zipOf } from "../support/payloads.js";
import {
  article,
  attachment,
  complete,
  cut,
  DAY,
  DIALECTS,
  FRAMES,
  filesIn,
  incomplete,
  ingested,
  MINUTE,
  multipart,
  posting,
  sample,
  sorted,
  TRANSITS,
  uu,
  uuPosting,
  verified,
  yenc,
} from "../support/postings.js";

const [cat, dog] = [sample(3000, "cat"), sample(3000, "dog")];
const zip = zipOf({ "cat.bin": seededBytes(3000) });
const OTHER = "other@two.example";
const cats = uuPosting(cat, "cat.dat");
const bare = { frame: FRAMES.nothing };
const both = (name: string, other = name) => sorted([complete(name, cat), complete(other, dog)]);
const titled = (data: Buffer, name: string, subjects: string[], series = {}) =>
  uuPosting(data, name, subjects.length, { ...series, subject: (number) => subjects[number - 1] });
const bannered = (banner: (number: number, total: number) => string, subject = () => "as promised") =>
  uuPosting(cat, "cat.dat", 3, { subject, frame: (lines, number, total) => [banner(number, total), "", ...lines] });
const twoFiles = [...uu(cat, "cat.dat"), "", ...uu(dog, "dog.dat")];

const SITUATIONS: [string, string[], ReturnType<typeof filesIn>][] = [
  ["parts that arrive twice", [...cats, ...cats], [complete("cat.dat", cat)]],
  ["a part 0 that describes", [article("cat.dat (0/3)", ["A cat."]), ...cats], [complete("cat.dat", cat)]],
  ["a missing first part", cats.slice(1), [incomplete("cat.dat", [1])]],
  ["a missing last part", cats.slice(0, 2), [incomplete("cat.dat", [3])]],
  [
    "parts with no total",
    titled(cat, "cat.dat", ["cat part 1", "cat part 2", "cat part 3"]),
    [complete("cat.dat", cat)],
  ],
  [
    "a first part with no number",
    titled(cat, "cat.dat", ["cat.dat", "cat.dat (2/3)", "cat.dat (3/3)"]),
    [complete("cat.dat", cat)],
  ],
  ["parts with no dates", uuPosting(cat, "cat.dat", 3, { at: null }), [complete("cat.dat", cat)]],
  [
    "a subject whose wording drifts",
    titled(cat, "cat.dat", [
      "cat.dat 1/4 Here is my cat",
      "cat 2/4",
      "CAT.DAT.UUE - part 3 of 4",
      "cat (last one) [4/4]",
    ]),
    [complete("cat.dat", cat)],
  ],
  [
    "a moderator's issue numbers",
    titled(cat, "cat.dat", ["v02i009: cat, Part01/03", "v02i010: cat, Part02/03", "v02i011: cat, Part03/03"]),
    [complete("cat.dat", cat)],
  ],
  [
    "numbers only in section lines",
    bannered((n, of) => `section ${n} of ${of} of file cat.dat`),
    [complete("cat.dat", cat)],
  ],
  [
    "section lines with no total",
    bannered((n) => `section ${n} of uuencode 5.25 of file cat.dat`),
    [complete("cat.dat", cat)],
  ],
  ["numbers only in cut lines", bannered((n, of) => `cut here --- part 0${n}/0${of}`), [complete("cat.dat", cat)]],
  [
    "banners that are wrong",
    uuPosting(cat, "cat.dat", 3, { frame: (lines) => ["--- Part 1 of 3 ---", ...lines] }),
    [complete("cat.dat", cat)],
  ],
  [
    "a repost of the missing part",
    [cats[0], cats[2], uuPosting(cat, "cat.dat", 3, { at: 3 * DAY, subject: (n) => `REPOST: cat.dat (${n}/3)` })[1]],
    [complete("cat.dat", cat)],
  ],
  [
    "the missing part in the poster's own reply",
    [cats[0], cats[2], uuPosting(cat, "cat.dat", 3, { at: DAY, subject: (n) => `Re: cat.dat (${n}/3)` })[1]],
    [complete("cat.dat", cat)],
  ],
  [
    "a reply that quotes a little of the missing part",
    [
      cats[0],
      cats[2],
      TRANSITS.quoting(article("Re: cat.dat (2/3)", cut(uu(cat, "cat.dat"), 3)[1].slice(0, 5), { from: OTHER })),
    ],
    [incomplete("cat.dat", [2])],
  ],
  [
    "a reply that quotes a part that is there",
    [...cats, TRANSITS.quoting(article("Re: cat.dat (2/3)", cut(uu(cat, "cat.dat"), 3)[1].slice(0, 5), { at: DAY }))],
    [complete("cat.dat", cat)],
  ],
  [
    "another poster's fill that a CRC proves",
    [...uuPosting(zip, "a.zip").toSpliced(1, 1), uuPosting(zip, "a.zip", 3, { from: OTHER, at: 40 * DAY })[1]],
    [verified("a.zip", zip)],
  ],
  [
    "another poster's fill that nothing proves",
    [cats[0], cats[2], uuPosting(cat, "cat.dat", 3, { from: OTHER })[1]],
    [incomplete("cat.dat", [1, 3]), incomplete("cat.dat", [2])],
  ],
  ["two posters under one subject", [...cats, ...uuPosting(dog, "cat.dat", 3, { from: OTHER })], both("cat.dat")],
  ["two versions months apart", [...cats, ...uuPosting(dog, "cat.dat", 3, { at: 200 * DAY })], both("cat.dat")],
  [
    "two versions, each lacking what the other has",
    [cats[0], cats[2], ...uuPosting(dog, "cat.dat", 3, { at: 200 * DAY }).slice(0, 2)],
    [incomplete("cat.dat", [2]), incomplete("cat.dat", [3])],
  ],
  [
    "two files whose subjects differ only in the name",
    [cats[0], cats[2], uuPosting(dog, "dog.dat")[1]],
    [incomplete("cat.dat", [2]), incomplete("dog.dat", [1, 3])],
  ],
  [
    "two volumes whose names differ only in a number",
    [...uuPosting(cat, "a.zip.001").toSpliced(1, 1), uuPosting(dog, "a.zip.002")[1]],
    [incomplete("a.zip", [1, 3]), incomplete("a.zip.001", [2])],
  ],
  [
    "a counter over a series of whole files",
    posting("pets", [uu(cat, "cat.dat"), uu(dog, "dog.dat")]),
    both("cat.dat", "dog.dat"),
  ],
  [
    "a series of attachments",
    [multipart([attachment("cat.dat", cat)], "pets (1/2)"), multipart([attachment("dog.dat", dog)], "pets (2/2)")],
    both("cat.dat", "dog.dat"),
  ],
  ["two files in one message", [article("pets", twoFiles)], both("cat.dat", "dog.dat")],
  ["two files cut up as one posting", posting("pets", cut(twoFiles, 5)), both("cat.dat", "dog.dat")],
  [
    "one file cut in two ways",
    [cats[0], cats[2], ...uuPosting(cat, "cat.dat", 4, { at: DAY })],
    sorted([complete("cat.dat", cat), incomplete("cat.dat", [2])]),
  ],
  [
    "parts with no numbers that a CRC proves",
    titled(zip, "a.zip", Array(4).fill("my archive")),
    [verified("a.zip", zip)],
  ],
  [
    "yEnc under random subjects and senders",
    yenc(cat, "cat.dat", 3).map((lines, at) => {
      const word = seededBytes(8, at).toString("hex");
      return article(word, lines, { from: `${word}@x.example` });
    }),
    [verified("cat.dat", cat)],
  ],
  [
    "yEnc files of one name and size from two posters",
    [
      ...posting("a.rar", yenc(cat, "a.rar", 3), bare),
      ...posting("a.rar", yenc(dog, "a.rar", 3), { ...bare, from: OTHER }),
    ],
    sorted([verified("a.rar", cat), verified("a.rar", dog)]),
  ],
  [
    "yEnc cut in two ways that cover the file between them",
    [
      ...posting("cat.dat", yenc(cat, "cat.dat", 2), bare).slice(0, 1),
      ...posting("cat.dat", yenc(cat, "cat.dat", 3), bare).slice(1),
    ],
    [verified("cat.dat", cat)],
  ],
];

describe.each(SITUATIONS)("%s", (_, articles, expected) => {
  test("in one run", async () => expect(await ingested(articles)).toEqual(expected));

  test("one article a run, last first", async () => {
    expect(await ingested(...articles.toReversed().map((each) => [each]))).toEqual(expected);
  });
});

describe("one poster's two files under one subject", () => {
  const subject = (number: number) => `a picture (${number}/3)`;
  const first = uuPosting(cat, "cat.dat", 3, { subject });
  const second = (at: number) => uuPosting(dog, "dog.dat", 3, { subject, at });
  const written = (articles: string[]) => filesIn(articles).filter(({ state }) => state === "complete");

  test("are told apart by their dates", () => {
    expect(filesIn([...first, ...second(10 * MINUTE)])).toEqual(both("cat.dat", "dog.dat"));
  });

  test("are withheld if they were posted at once", () => {
    expect(written([...first, ...second(1)])).toEqual([]);
  });

  test("do not fill each other's gaps", () => {
    expect(written([first[0], first[2], ...second(10 * MINUTE).slice(0, 2)])).toEqual([]);
  });
});

test("parts with no numbers and no check are withheld", () => {
  expect(filesIn(titled(cat, "cat.dat", Array(3).fill("my cat")))).toEqual([
    incomplete("cat.dat", [], ["unproven-join"]),
  ]);
});

test("parts saved into one text, with their signatures between them, are one file", () => {
  for (const dialect of ["uuencode", "BinHex", "begin-base64"] as const) {
    const lines = cut(DIALECTS[dialect](cat, "cat.dat"), 3).flatMap(FRAMES["cut lines"]);
    expect(filesIn(article("all of it", lines)), dialect).toEqual([
      complete("cat.dat", cat, { verified: dialect === "BinHex" }),
    ]);
  }
});
