import { expect, test } from "vitest";
import { decode } from "../../src/api/decode.js";
import { ingest, openStatus } from "../../src/api/index.js";
import { put, scratch } from "../support/cli.js";
import { article, base64, bytesOf, cut, ingested, mbox, sample, textOf, uu } from "../support/postings.js";

const bannered = (pieces: string[][], total: number) =>
  pieces.map((lines, index) =>
    textOf(["", "_=_ ", `_=_ Part 00${index + 1} of 00${total} of file x.bin`, "_=_ ", "", ...lines, ""]),
  );
const dataOf = (texts: string[]) => decode(texts).map(({ name, data }) => [name, data]);

test("parts with nothing but a banner join, even when the closing lines get a part after the last", () => {
  const data = sample(45 * 20);
  expect(dataOf(bannered(cut(uu(data, "x.bin"), [11, 21]), 2))).toEqual([["x.bin", data]]);
});

test("a banner names and numbers bare base64, down to a last part of one byte", () => {
  const data = sample(57 * 20 + 1);
  expect(dataOf(bannered(cut(base64(data), [10, 20]), 3))).toEqual([["x.bin", data]]);
});

test("one line of uuencode is a file when the user says that it is", () => {
  expect(decode("#0V%T\n")).toEqual([]);
  expect(decode("#0V%T\n", { encoding: "uuencode" })).toMatchObject([{ state: "complete", data: Buffer.from("Cat") }]);
});

const script = (name: string, redirect: string, lines: string[], size?: number) => [
  `Archive-name: ${name}`,
  "",
  "#! /bin/sh",
  "# This is a shell archive.",
  `cat ${redirect} notes <<'EOF'`,
  ...lines,
  "EOF",
  ...(size ? [`if test ${size} -ne \`wc -c <notes\`; then echo wrong size; fi`] : []),
];

test("a member runs on into a part whose archive name was mistyped", async () => {
  const parts = [
    article("v01i001: a kit, Part01/02", script("kit/part01", ">", ["one"])),
    article("v01i002: a kit, Part02/02", script("kti/part02", ">>", ["two"], 8)),
  ];
  expect(await ingested([parts[1]], [parts[0]])).toMatchObject([{ name: "notes", state: "complete", verified: true }]);
});

test("an article inside a here-document does not end the article that holds it", async () => {
  const inner = article("an older article", ["Its text."]).trimEnd().split("\n");
  const outer = article(
    "a kit",
    script("kit", ">", ["Read this:", "", ...inner], textOf(["Read this:", "", ...inner]).length),
  );
  expect(await ingested([outer])).toMatchObject([{ name: "notes", state: "complete", verified: true }]);
});

test("a short description is kept, without the cut line and banner after it", async () => {
  const out = scratch();
  const body = ["My cat.", "", "--- Part 1 of 1 ---", "BEGIN--cut here--cut here", ...uu(sample(500), "cat.bin")];
  await ingest(put(scratch(), { 1: article("a picture", body) }), { out });
  const status = openStatus(out);
  expect((await status.detail(1))?.description).toBe("My cat.");
  status.close();
});

test("every one of thousands of postings under one subject is listed", async () => {
  const first = (index: number) =>
    article("pic (1/2)", uu(sample(900, index), "pic.bin").slice(0, 11)).replace(
      /^From: .*/m,
      `From: p${index}@one.example`,
    );
  const spool = put(scratch(), { mbox: bytesOf(mbox(Array.from({ length: 2500 }, (_, index) => first(index)))) });
  expect((await ingest(spool, { out: scratch() })).files.incomplete).toBe(2500);
});
