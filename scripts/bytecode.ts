// Runs the built program on the samples, and saves the bytecode of all that it came to use.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import v8 from "node:v8";
import { bytecodePath, startProgram } from "../src/cli/compiled.js";

const out = mkdtempSync(join(tmpdir(), "unspool-"));
process.on("exit", () => rmSync(out, { recursive: true }));

// V8 accepts bytecode only under the flags that it was saved under, and it is loaded before the program sets any.
v8.setFlagsFromString = (): void => {};
process.argv.splice(2, Number.POSITIVE_INFINITY, "ingest", "samples", "--out", out);
const script = startProgram(resolve("dist"), createRequire(import.meta.url));
process.on("exit", (status: number) => {
  if (status === 0) writeFileSync(bytecodePath("dist"), script.createCachedData());
});
