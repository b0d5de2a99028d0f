// Runs the built program on the samples, and saves the bytecode of all that it came to use.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import v8 from "node:v8";
import { Script } from "node:vm";
import { bytecodePath, programPath } from "../src/cli/bytecode.js";

const filename = programPath(resolve("dist"));
const script = new Script(readFileSync(filename, "utf8"), { filename });
const out = mkdtempSync(join(tmpdir(), "unspool-"));

// V8 accepts bytecode only under the flags that it was saved under, and it is loaded before the program sets any.
v8.setFlagsFromString = (): void => {};
process.on("exit", (status: number) => {
  rmSync(out, { recursive: true });
  if (status === 0) writeFileSync(bytecodePath("dist"), script.createCachedData());
});
process.argv.splice(2, Number.POSITIVE_INFINITY, "ingest", "samples", "--out", out);
script.runInThisContext()(createRequire(filename), filename, resolve("dist"));
