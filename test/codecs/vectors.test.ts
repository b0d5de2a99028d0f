import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { encode } from "../../src/compose/encode.js";
import { listed, scratch, unspool, written } from "../support/cli.js";

const VECTORS = fileURLToPath(new URL("../fixtures/vectors", import.meta.url));
const vector = (name: string) => readFileSync(join(VECTORS, name));
const PAYLOAD = vector("payload.bin");

function ingest(paths: string[], input?: Buffer) {
  const out = scratch();
  expect(unspool(["ingest", ...paths, "-o", out], { cwd: VECTORS, input })).toMatchObject({ status: 0, stderr: "" });
  return out;
}

test.each([
  ["sharutils.uue", "uuencode", false],
  ["python-spaces.uue", "uuencode", false],
  ["sharutils.b64", "base64", false],
  ["uuenview.xxe", "xxencode", false],
  ["uuenview.ync", "yenc", true],
  ["mpack.eml", "base64", true],
  ["macutils.hqx", "binhex", true],
])("%s is found and decoded, with LF or CRLF", (name, encoding, verified) => {
  const out = ingest([name]);
  expect(written(out)).toEqual({ "payload.bin": PAYLOAD });
  expect(listed(out)).toMatchObject([{ state: "complete", encoding, verified }]);
  const crlf = Buffer.from(vector(name).toString("latin1").replace(/\r?\n/g, "\r\n"), "latin1");
  expect(written(ingest(["-"], crlf))).toEqual({ "payload.bin": PAYLOAD });
});

test("btoa is found, and its sums verify it", () => {
  const out = ingest(["python.btoa"]);
  expect(Object.values(written(out))).toEqual([PAYLOAD]);
  expect(listed(out)).toMatchObject([{ encoding: "btoa", verified: true }]);
});

test("a resource fork is written beside the name of its file", () => {
  expect(written(ingest(["macutils-resource.hqx"]))["payload.bin.rsrc"]).toEqual(PAYLOAD);
});

test("mpack's message/partial is joined, last part first", () => {
  const parts = readdirSync(VECTORS).filter((name) => name.startsWith("mpack-partial."));
  expect(parts.length).toBeGreaterThan(1);
  expect(written(ingest(parts.sort().reverse()))).toEqual({ "payload.bin": PAYLOAD });
});

test.each([
  ["python.a85", "ascii85"],
  ["python.qp", "quoted-printable"],
  ["uuenview.b64", "base64"],
])("%s is decoded when its encoding is named", (name, encoding) => {
  const { status, bytes } = unspool(["decode", "--encoding", encoding, "--stdout", join(VECTORS, name)]);
  expect([status, bytes]).toEqual([0, PAYLOAD]);
});

test.each([
  ["uuencode", "sharutils.uue"],
  ["base64", "sharutils.b64"],
  ["xxencode", "uuenview.xxe"],
] as const)("our %s is the text of %s", (encoding, name) => {
  expect(encode(PAYLOAD, { encoding, name: "payload.bin" }).toString().trim()).toBe(vector(name).toString().trim());
});
