import { createHash } from "node:crypto";
import { simpleParser } from "mailparser";
import { describe, expect, test } from "vitest";
import { encode } from "../../src/compose/encode.js";
import { FORMATS } from "../../src/compose/formats.js";
import { seededBytes } from "../support/bytes.js";

const CAT = Buffer.from("Cat");
const NAMES = [
  "plain.bin",
  "two words; one.bin",
  'say "hi" \\ bye.bin',
  "naïve 写真 🙂.bin",
  "one\r\nX-Injected: yes\n\ntwo.bin",
  `${"é".repeat(125)}.bin`,
];

test.each([
  [{ encoding: "uuencode" }, "begin 644 cat\n#0V%T\n`\nend\n"],
  [{ encoding: "uuencode", mode: 0o7, lineChecks: true }, "begin 007 cat\n#0V%T_\n`\nend\n"],
  [{ encoding: "xxencode" }, "begin 644 cat\n1Eq3o\n+\nend\n"],
  [{ encoding: "base64", mode: 0o755 }, "begin-base64 755 cat\nQ2F0\n====\n"],
  [{ encoding: "ascii85" }, "<~6Xb'~>\n"],
] as const)("%o gives the text that the format lays down", (options, text) => {
  expect(encode(CAT, { name: "cat", ...options }).toString()).toBe(text);
});

test("a table lists the alphabet before the begin line", () => {
  expect(encode(CAT, { encoding: "xxencode", name: "cat", table: true }).toString()).toMatch(
    /^table\n\+-0123456789ABCDEFGHIJKLMNOPQRST\nUVWXYZabcdefghijklmnopqrstuvwxyz\nbegin /,
  );
});

test.each(FORMATS)("a line break in a name starts no line in %s", (encoding) => {
  expect(encode(CAT, { encoding, name: "a\nINJECTED\rb" }).toString()).not.toMatch(/^INJECTED|\r/m);
});

test.each(FORMATS.filter((format) => format !== "yenc"))(
  "%s is printable ASCII in lines that mail carries",
  (encoding) => {
    const lines = encode(seededBytes(5000), { encoding, name: "x.bin" }).toString("latin1").split("\n");
    expect(lines.pop()).toBe("");
    expect(lines.filter((line) => !/^[ -~]{0,78}$/.test(line) || line.endsWith(" "))).toEqual([]);
  },
);

describe.each(["mime", "quoted-printable"] as const)("another mail reader, given %s,", (encoding) => {
  test.each([0, 1, 57, 5000])("gets the %i bytes and their MD5", async (size) => {
    const data = seededBytes(size);
    const { attachments } = await simpleParser(encode(data, { encoding, name: "x.bin" }));
    expect(attachments.map(({ content }) => content)).toEqual([data]);
    expect(attachments[0].headers.get("content-md5")).toBe(createHash("md5").update(data).digest("base64"));
  });

  test.each(NAMES)("gets the name %j", async (name) => {
    const message = encode(CAT, { encoding, name });
    expect(message.toString("latin1")).toMatch(/^(?:[ -~]{0,78}\n)+$/);
    const { attachments } = await simpleParser(message);
    expect(attachments.map(({ filename }) => filename)).toEqual([name]);
  });
});

test("a name that looks like an encoded word is not written as one", () => {
  expect(encode(CAT, { encoding: "mime", name: "=?a?=" }).toString()).toContain("filename*=UTF-8''%3D%3Fa%3F%3D\n");
});

test.each([
  [{ encoding: "rot13" }, /"rot13" is not an encoding/],
  [{ name: " " }, /name is empty/],
  [{ name: "é".repeat(128) }, /longer than 255 bytes/],
  [{ mode: 0o4755 }, /mode/],
  [{ mode: 1.5 }, /mode/],
  [{ encoding: "yenc", lineChecks: true }, /line checks, not yenc/],
  [{ encoding: "base64", table: true }, /table, not base64/],
])("%o is refused with the reason", (options, message) => {
  expect(() => encode(CAT, { encoding: "uuencode", name: "cat", ...options } as never)).toThrow(
    expect.objectContaining({ code: "usage", message: expect.stringMatching(message) }),
  );
});

test("moving one result to another thread leaves the next one whole", () => {
  const [moved, kept] = [1, 2].map((seed) => encode(seededBytes(5000, seed), { encoding: "uuencode", name: "a" }));
  structuredClone(moved, { transfer: [moved.buffer] });
  expect(kept.toString()).toMatch(/^begin 644 a\n.*\nend\n$/s);
});
