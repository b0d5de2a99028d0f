import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import * as codecs from "../../src/api/codecs.js";
import * as library from "../../src/api/index.js";
import { put, scratch } from "../support/cli.js";

const examples = [...readFileSync("docs/library.md", "utf8").matchAll(/^## ([^\n]+)\n\n```js\n(.*?)^```/gms)];

test("the manual has an example of every part of the library", () => {
  expect(examples.map(([, heading]) => heading)).toEqual(["ingest", "watch", "openStatus", "encode and decode"]);
});

test.each(examples.map(([, heading, code]) => [heading, code]))(
  "the example of %s prints what the manual says",
  (_, code) => {
    const folder = put(scratch(), { "example.mjs": code });
    cpSync("samples", join(folder, "samples"), { recursive: true });
    mkdirSync(join(folder, "node_modules"));
    symlinkSync(resolve("."), join(folder, "node_modules/unspool"), "junction");
    const { status, stdout, stderr } = spawnSync(process.execPath, ["example.mjs"], { cwd: folder, encoding: "utf8" });
    const promised = [...code.matchAll(/^\/\/ (.*\n)/gm)].map(([, line]) => line).join("");
    expect({ status, stdout, stderr }).toEqual({ status: 0, stdout: promised, stderr: "" });
  },
);

test("the library exports what the manual lists, and no more", () => {
  expect(Object.keys(library).sort()).toEqual(["UnspoolError", "ingest", "openStatus", "watch"]);
  expect(Object.keys(codecs).sort()).toEqual(["UnspoolError", "decode", "encode"]);
});
