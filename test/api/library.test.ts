import { once } from "node:events";
import { createReadStream } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { decode, encode } from "../../src/api/codecs.js";
import { ingest, watch } from "../../src/api/index.js";
import { seededBytes } from "../support/bytes.js";
import { put, scratch, written } from "../support/cli.js";

const data = seededBytes(5000);
const text = encode(data, { encoding: "uuencode", name: "a.bin" });

test("ingest reads a stream of plain byte arrays, and tells of a bad path beside it", async () => {
  const out = scratch();
  const problems = [];
  async function* chunks() {
    for (let at = 0; at < text.length; at += 100) yield new Uint8Array(text.subarray(at, at + 100));
  }
  const result = await ingest([join(out, "absent"), chunks()], { out, onProblem: (problem) => problems.push(problem) });
  expect(written(out)).toEqual({ "a.bin": data });
  expect(result).toMatchObject({ written: 1, interrupted: false, files: { complete: 1 } });
  expect(problems).toEqual([{ path: join(out, "absent"), message: "no such file or directory", severity: "error" }]);
});

test("a stream that fails before its turn is a problem, and the process goes on", async () => {
  const out = scratch();
  const problems = [];
  const failing = createReadStream(join(out, "absent"));
  async function* slow() {
    await new Promise((resolve) => failing.once("close", resolve));
    yield text;
  }
  await ingest([slow(), failing], { out, onProblem: ({ message }) => problems.push(message) });
  expect([written(out), problems]).toEqual([{ "a.bin": data }, ["no such file or directory"]]);
});

test("a wrong option is a usage error that names it", async () => {
  await expect(ingest([], { out: scratch(), jobs: 0 })).rejects.toMatchObject({ code: "usage", message: /jobs/ });
  await expect(watch([], { out: scratch(), layout: "{nam}" }).done).rejects.toMatchObject({ code: "usage" });
});

test("a watcher tells of a file that arrives, keeps other writers out, and lets go when it is aborted", async () => {
  const [spool, out, stop] = [scratch(), scratch(), new AbortController()];
  const watcher = watch(spool, { out, signal: stop.signal });
  await once(watcher, "ready");
  await expect(ingest(spool, { out })).rejects.toMatchObject({ code: "locked" });
  const arrival = once(watcher, "file");
  put(spool, { 1: text });
  expect(await arrival).toMatchObject([{ name: "a.bin", state: "complete", size: 5000 }]);
  stop.abort();
  await watcher.done;
  expect(await ingest(spool, { out })).toMatchObject({ unchanged: 1, written: 0 });
});

test("decode gives no bytes for a file that is cut off", () => {
  expect(decode(text.subarray(0, text.indexOf("\n", 3000) + 1))).toMatchObject([
    { name: "a.bin", state: "incomplete", data: null },
  ]);
});
