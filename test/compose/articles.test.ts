import { crc32 } from "node:zlib";
import fc from "fast-check";
import { simpleParser } from "mailparser";
import { expect, test } from "vitest";
import { type ArticleOptions, composeArticles } from "../../src/compose/articles.js";
import { encode } from "../../src/compose/encode.js";
import { composeMessage, mboxEntry } from "../../src/compose/message.js";
import { seededBytes } from "../support/bytes.js";

const DATA = seededBytes(45 * 30);
const BASE = {
  encoding: "uuencode",
  name: "x.bin",
  from: "The Archive <archive@example.org>",
  date: new Date("1993-04-07T15:50:05Z"),
} as const;

function compose(options: Partial<ArticleOptions> = {}, data = DATA) {
  return composeArticles(data, { ...BASE, ...options }).map((article) => {
    const text = article.toString("latin1");
    const blank = text.indexOf("\n\n");
    return { article, head: text.slice(0, blank + 1), body: text.slice(blank + 2) };
  });
}

test("articles carry a sender, a date, a counter, their length and an id of their own", () => {
  const articles = compose({ lines: 10, subject: "A gift", groups: ["alt.test", "misc.test"] });
  expect(articles[1].head.replace(/<\w{24}\./, "<ID.").split("\n")).toEqual([
    "From: The Archive <archive@example.org>",
    "Newsgroups: alt.test,misc.test",
    "Subject: A gift - x.bin (2/3)",
    "Message-ID: <ID.2@unspool.invalid>",
    "Date: Wed, 07 Apr 1993 15:50:05 +0000",
    "Lines: 10",
    "",
  ]);
  const all = [...articles, ...compose({ lines: 10 }), ...compose({ lines: 10 }, seededBytes(DATA.length, 2))];
  expect(new Set(all.map(({ head }) => /^Message-ID: .*/m.exec(head)?.[0])).size).toBe(9);
});

test.each(["uuencode", "xxencode", "base64", "binhex", "btoa"] as const)(
  "%s bodies add up to the whole text",
  (encoding) => {
    const bodies = compose({ encoding, lines: 7 }).map(({ body }) => body);
    expect(bodies.length).toBeGreaterThan(2);
    expect(bodies.join("")).toBe(encode(DATA, { encoding, name: "x.bin" }).toString());
  },
);

test("no article holds only the table, the begin line or the end line", () => {
  const bodies = compose({ lines: 1, table: true }).map(({ body }) => body);
  expect(bodies.map((body) => body.match(/^M.{60}$/gm)?.length)).toEqual(Array(30).fill(1));
});

test("cut lines fence the data of every article", () => {
  const fenced = compose({ lines: 10, fence: "cut-lines" }).map(({ body }) => body);
  expect(fenced).toEqual(
    compose({ lines: 10 }).map(({ body }) => `BEGIN--cut here--cut here\n${body}END--cut here--cut here\n`),
  );
});

test("message/partial bodies join into a message that another mail reader opens", async () => {
  const articles = compose({ encoding: "mime", lines: 12 });
  const types = await Promise.all(
    articles.map(async ({ article }) => (await simpleParser(article)).headers.get("content-type")),
  );
  const { id } = (types[0] as { params: Record<string, string> }).params;
  expect(id).toMatch(/^\w+@unspool\.invalid$/);
  expect(types).toEqual(
    ["1", "2", "3"].map((number) => ({ value: "message/partial", params: { id, number, total: "3" } })),
  );
  const joined = await simpleParser(articles.map(({ body }) => body).join(""));
  expect(joined).toMatchObject({ subject: "x.bin", attachments: [{ filename: "x.bin", content: DATA }] });
});

test("a message that fits in one article is not sent as message/partial", () => {
  expect(compose({ encoding: "mime", lines: 1000, fence: "partial" }).map(({ head }) => head)).toEqual([
    expect.stringContaining("multipart/mixed"),
  ]);
});

test("yEnc parts give their ranges and CRCs, and the last gives the file's", () => {
  const hex = (data: Buffer) => crc32(data).toString(16).padStart(8, "0");
  const articles = compose({ encoding: "yenc", lines: 8 });
  expect(articles[0].head).toContain('Subject: "x.bin" yEnc (1/2)\n');
  expect(articles.flatMap(({ body }) => body.match(/^=y.*/gm))).toEqual([
    "=ybegin part=1 total=2 line=128 size=1350 name=x.bin",
    "=ypart begin=1 end=1024",
    `=yend size=1024 part=1 pcrc32=${hex(DATA.subarray(0, 1024))}`,
    "=ybegin part=2 total=2 line=128 size=1350 name=x.bin",
    "=ypart begin=1025 end=1350",
    `=yend size=326 part=2 pcrc32=${hex(DATA.subarray(1024))} crc32=${hex(DATA)}`,
  ]);
});

test("an article whose begin line is not ASCII declares its character set", () => {
  expect(compose({ name: "é.bin", lines: 20 }).map(({ head }) => head.includes("charset=UTF-8"))).toEqual([
    true,
    false,
  ]);
});

test("no subject or sender's name adds a header, or reads back as other words", async () => {
  const piece = fc.constantFrom("\n", "\r\n", "Bcc: x@example.org", '"', "\\", "é", "🙂", " ", "<", ",", "(", "word");
  const words = fc.array(piece, { maxLength: 30, size: "max" }).map((pieces) => `a${pieces.join("")}z`);
  await fc.assert(
    fc.asyncProperty(words, async (text) => {
      const [{ article, head }] = compose({ subject: text, from: `${text} <archive@example.org>` });
      expect(head).toMatch(/^(?:[ -~]{1,998}\n)+$/);
      expect(head.match(/^[^ \n][^:]*/gm)).toEqual(["From", "Subject", "Message-ID", "Date", "Lines"]);
      expect(head.split("\n").filter((line) => line.includes("=?") && line.length > 76)).toEqual([]);
      expect((await simpleParser(article)).subject).toBe(`${text} - x.bin (1/1)`);
    }),
    { seed: 1, numRuns: 150 },
  );
});

test.each([
  ["archive@example.org", ""],
  ['"Archive, The" <archive@example.org>', "Archive, The"],
  ["Médiathèque <archive@example.org>", "Médiathèque"],
])("the sender %s reads back", async (from, name) => {
  expect((await simpleParser(compose({ from })[0].article)).from?.value).toEqual([
    { name, address: "archive@example.org" },
  ]);
});

test("an mbox entry has a dated separator, and quotes a line that would pass for one", () => {
  const message = composeMessage(BASE, { subject: "Hello", id: "1" }, { body: Buffer.from("From here on\n") });
  const entry = mboxEntry(message, BASE).toString();
  expect(entry).toMatch(/^From archive@example.org Wed Apr {2}7 15:50:05 1993\nFrom: /);
  expect(entry).toMatch(/\n\n>From here on\n\n$/);
});

test.each([
  [{ from: "nobody" }, /is not a sender/],
  [{ from: "a@example.org\nBcc: b@example.org" }, /is not a sender/],
  [{ groups: ["alt.test\nControl: cancel"] }, /not the name of a newsgroup/],
  [{ groups: Array(200).fill("alt.test") }, /too many newsgroups/],
  [{ date: new Date(Number.NaN) }, /date/],
  [{ lines: 0 }, /1 line or more/],
  [{ encoding: "ascii85" }, /Ascii85/],
  [{ encoding: "yenc", fence: "cut-lines" }, /no cut lines/],
  [{ encoding: "mime", fence: "cut-lines" }, /no cut lines/],
  [{ fence: "partial" }, /number of lines/],
  [{ fence: "partial", lines: 9, encoding: "yenc" }, /7-bit/],
  [{ fence: "partial", lines: 9, name: "é" }, /7-bit/],
] as [Partial<ArticleOptions>, RegExp][])("%j is refused with the reason", (options, message) => {
  expect(() => compose(options)).toThrow(
    expect.objectContaining({ code: "usage", message: expect.stringMatching(message) }),
  );
});
