import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { CLI } from "../support/cli.js";

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));

test("the command starts as usual where V8 refuses the saved bytecode", () => {
  const run = spawnSync(process.execPath, ["--no-opt", CLI, "--version"], { encoding: "utf8", cwd: dirname(CLI) });
  expect(run).toMatchObject({ status: 0, stdout: `${version}\n`, stderr: "" });
});
