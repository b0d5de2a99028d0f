import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { type FileQuery, openStatus } from "../../src/status/index.js";
import { SORT_KEYS } from "../../src/status/types.js";
import { seededBytes, sha256 } from "../support/bytes.js";
import { Archive, article, NAMES, PICTURE, posting, sampleArticles } from "./archive.js";

function opened(archive = new Archive(), cleanUp: (run: () => Promise<void>) => void = onTestFinished) {
  const status = openStatus(archive.out);
  cleanUp(async () => {
    status.close();
    await archive.remove();
  });
  const names = (query: FileQuery = {}) => status.list(query).files.map((file) => file.name);
  const detailOf = (name: string) => status.detail(status.list({ text: name }).files[0]?.id ?? 0);
  return { archive, status, names, detailOf };
}

describe("an ingested archive", () => {
  const { archive, status, names, detailOf } = opened(new Archive().ingest(sampleArticles()), afterAll);

  test("the summary counts files, waiting parts and input", () => {
    expect(status.summary()).toMatchObject({
      indexed: true,
      files: { complete: 3, incomplete: 1, damaged: 1 },
      waiting: { parts: 16 },
      input: { roots: 1, sources: 21, messages: 21, failed: 0 },
      roots: [{ path: archive.spool, failures: [] }],
      writer: null,
    });
  });

  test("a file's record has exactly the documented fields", () => {
    const [file] = status.list({ text: "sunset" }).files;
    expect(file).toEqual({
      id: expect.any(Number),
      name: "sunset.png",
      state: "complete",
      verified: true,
      encoding: "yenc",
      size: PICTURE.length,
      sha256: sha256(PICTURE),
      path: "sunset.png",
      parts: { have: 3, total: 3, missing: [] },
      subject: expect.stringContaining("Évening sky"),
      poster: "second@example.net",
      date: "1995-01-01T00:00:00Z",
      groups: ["alt.art", "rec.photo"],
      problems: [],
      repairs: [],
    });
    expect(status.file(file?.id ?? 0)).toEqual(file);
    expect(status.file(999)).toBeNull();
  });

  test.each<[FileQuery, string[]]>([
    [{ text: "éVENING  sunset" }, ["sunset.png"]],
    [{ text: "second@" }, ["sunset.png"]],
    [{ text: "sunset roman" }, []],
    [{ text: "xsunset" }, []],
    [{ text: "%_[x]" }, ["fake.png"]],
    [{ text: "*" }, []],
    [{ text: "?" }, []],
    [{ text: "\0" }, []],
    [{ text: "' OR 1=1 --" }, []],
    [{ state: "damaged" }, ["broken.bin"]],
    [{ group: "REC.photo" }, ["sunset.png"]],
    [{ group: "alt" }, []],
    [{ group: "rec.*" }, ["sunset.png"]],
    [{ since: "1995" }, ["sunset.png"]],
    [{ since: "1995-01-01T00:00:01Z" }, []],
    [{ until: "1994", text: ".png" }, ["fake.png"]],
    [{ since: "1993-04-27", until: "1993-04-27", state: "incomplete" }, ["roman.bin"]],
    [{ until: "1993-03" }, []],
    [{ pictures: true }, ["sunset.png"]],
    [{ sort: "name" }, NAMES.toSorted()],
    [{ sort: "size", reverse: true, state: "complete" }, ["sunset.png", "notes.dat", "fake.png"]],
  ])("the query %j finds %j", (query, expected) => {
    expect(names(query)).toEqual(expected);
  });

  test.each(SORT_KEYS.flatMap((sort) => [false, true].map((reverse) => ({ sort, reverse }))))(
    "pages in the order %j give each file once",
    (order) => {
      const seen: string[] = [];
      let cursor: string | undefined;
      do {
        const page = status.list({ ...order, limit: 2, cursor });
        seen.push(...page.files.map((file) => file.name));
        cursor = page.next ?? undefined;
      } while (cursor);
      expect(seen).toEqual(names(order));
      expect(seen).toHaveLength(NAMES.length);
    },
  );

  test.each([{ since: "1993-02-30" }, { until: "soon" }, { cursor: "x" }, { limit: 0 }, { text: "x".repeat(501) }])(
    "the query %j is refused as a usage error",
    (query) => {
      expect(() => status.list(query)).toThrow(expect.objectContaining({ code: "usage" }));
    },
  );

  test("a cursor does not carry over to another order", () => {
    expect(() => status.list({ sort: "name", cursor: status.list({ limit: 1 }).next ?? "" })).toThrow(/same sort/);
  });

  test("the detail of a finished file tells where each part came from", async () => {
    const file = await detailOf("sunset");
    expect(file).toMatchObject({
      presence: "present",
      picture: "image/png",
      description: "Taken from the end of the old pier.",
    });
    expect(file?.checks).toContainEqual({ name: expect.stringContaining("CRC"), passed: true });
    expect(file?.postings[0]?.parts).toMatchObject(
      [1, 2, 3].map((number) => ({ number, used: true, source: join(archive.spool, `100${number}`), offset: 0 })),
    );
    expect(file?.advice).toEqual([]);
  });

  test("a withheld file says which parts are at fault and what to do", async () => {
    const [roman, broken] = [await detailOf("roman"), await detailOf("broken")];
    expect(roman?.parts).toEqual({ have: 12, total: 14, missing: [3, 9] });
    expect(roman?.advice.map(({ code }) => code)).toEqual(["ingest-missing", "salvage"]);
    expect(broken?.runs.damaged).toEqual([[2, 2]]);
    expect(broken?.advice[0]?.message).toContain("good copy of part 2");
  });
});

test("a folder reads as empty until its index appears, and again once it is removed", () => {
  const { archive, status, names } = opened();
  expect(status.summary().indexed).toBe(false);
  expect(status.list()).toEqual({ files: [], next: null });
  expect(existsSync(archive.out)).toBe(false);
  archive.ingest(posting("a.bin", seededBytes(100)));
  expect(names()).toEqual(["a.bin"]);
  rmSync(archive.out, { recursive: true });
  expect(names()).toEqual([]);
});

test("an output folder that cannot be looked into is named, with the cause", () => {
  const { archive, status } = opened();
  writeFileSync(archive.out, "a file");
  const message = `cannot read ${archive.out}: not a directory`;
  expect(() => status.summary()).toThrow(expect.objectContaining({ code: "index", message }));
});

test("a corrupt index is refused with what to do", () => {
  const { archive, status } = opened();
  mkdirSync(join(archive.out, ".unspool"), { recursive: true });
  writeFileSync(join(archive.out, ".unspool/index.db"), seededBytes(9000));
  expect(() => status.summary()).toThrow(/corrupt.*backup/);
});

test("the description is the poster's own part 0, in its charset", async () => {
  const { archive, detailOf } = opened();
  const subject = 'A test - "a.bin" yEnc (0/2)';
  const latin1 = { "Content-Type": "text/plain; charset=iso-8859-1", Date: "26 Apr 1993 10:00:00 GMT" };
  archive.ingest([
    article(subject, "These words are from someone else.\n", { From: "other@example.org" }),
    article(subject, "These words are from years before.\n", { Date: "1 Jan 1990 00:00:00 GMT" }),
    article(subject, "A café by the sea, in the evening.\n", latin1),
    ...posting("a.bin", seededBytes(2000), { parts: 2, prose: "Here comes the file that I promised.\n\n" }),
  ]);
  expect((await detailOf("a.bin"))?.description).toBe("A café by the sea, in the evening.");
});

test.each(["latin1", "utf8"] as const)("a description in %s that names no charset is readable", async (charset) => {
  const { archive, detailOf } = opened();
  const words = "A café by the sea, in the evening.";
  archive.ingest(posting("a.bin", seededBytes(99), { prose: Buffer.from(`${words}\n\n`, charset).toString("latin1") }));
  expect((await detailOf("a.bin"))?.description).toBe(words);
});

test("a file that was moved away or overwritten is reported as such", async () => {
  const { archive, detailOf } = opened();
  archive.ingest(posting("a.bin", seededBytes(100)));
  writeFileSync(join(archive.out, "a.bin"), "mine");
  expect(await detailOf("a.bin")).toMatchObject({ presence: "changed", advice: [{ code: "changed" }] });
  rmSync(join(archive.out, "a.bin"));
  expect(await detailOf("a.bin")).toMatchObject({ presence: "gone", advice: [{ code: "moved-away" }] });
});

test("a shell archive that lacks a part is not offered for salvage", async () => {
  const { archive, status } = opened();
  const script = "#!/bin/sh\n# This is a shell archive.\nsed 's/^X//' > a.c << 'EOF'\nXint a;\nEOF\nexit 0\n";
  archive.ingest([article("tool - a small tool, Part01/02", script)]);
  const row = status.list().files.find(({ problems }) => problems[0]?.code === "shar-parts-missing");
  const file = await status.detail(row?.id ?? 0);
  expect(file?.advice.map(({ code }) => code)).toEqual(["ingest-missing"]);
});

test("a page ends early rather than spell out millions of missing parts", () => {
  const { archive, status } = opened();
  const body = `M${"86)C".repeat(15)}\n`.repeat(20);
  archive.ingest([..."abcdefgh"].map((name) => article(`${name}.bin (1/99999)`, `begin 644 ${name}.bin\n${body}`)));
  const { files, next } = status.list();
  expect(files.map((file) => file.parts.missing.length)).toEqual(Array(6).fill(99_998));
  expect(status.list({ cursor: next ?? "" }).files).toHaveLength(2);
});
