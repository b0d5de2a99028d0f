import { mkdtempSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Argument, Command, InvalidArgumentError } from "commander";
import { positiveInteger } from "../src/cli/verb.js";
import { causeOf } from "../src/model/errors.js";
import { daemon } from "./daemon.js";
import { fresh } from "./disk.js";
import { kernels } from "./kernels.js";
import { largeIndex } from "./large-index.js";
import { type Bench, succeeds } from "./measure.js";
import { race } from "./race.js";
import { hardware, type Section, tableLine } from "./report.js";
import { scale } from "./scale.js";

const SECTIONS = { race, kernels, scale, index: largeIndex, daemon };

function positive(value: string): number {
  if (!(Number(value) > 0 && Number.isFinite(Number(value)))) throw new InvalidArgumentError("Give a number above 0.");
  return Number(value);
}

/** Prints each row as soon as it is measured, and says whether every target was met. */
async function print({ title, columns, rows }: Section<Bench>, bench: Bench): Promise<boolean> {
  console.log(`\n## ${title}\n\n${tableLine(columns)}\n|${"---|".repeat(columns.length)}`);
  let allMet = true;
  try {
    for await (const { cells, met } of rows(bench)) {
      console.log(tableLine(met === false ? cells.with(-1, `${cells.at(-1)}: **missed**`) : cells));
      allMet &&= met !== false;
    }
  } catch (error) {
    console.log(`\n**Failed:** ${causeOf(error)}`);
    return false;
  }
  return allMet;
}

const program = new Command("npm run bench --")
  .description("Measures unspool on generated input, and exits with status 1 if a target is missed. Needs Linux.")
  .addArgument(new Argument("[sections...]", "what to measure (default: all)").choices(Object.keys(SECTIONS)))
  .option("--scale <factor>", "multiply every size; the targets are set for 1, which needs 15 GB of disk", positive, 1)
  .option("--runs <count>", "how many runs a median is taken of", positiveInteger, 3)
  .option("--scratch <dir>", "a folder on the disk to measure", tmpdir())
  .parse();
const options = program.opts<Bench>();
if (!succeeds(["time", "-f", "%M", "true"]))
  program.error("GNU time is needed to measure memory: apt-get install time");

const scratch = mkdtempSync(join(resolve(options.scratch), "unspool-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
for (const signal of ["SIGINT", "SIGTERM"] as const)
  process.on(signal, () => process.exit(128 + constants.signals[signal]));

console.log(
  `${hardware(scratch)}.\nScale ${options.scale}; times are medians of ${options.runs}; an MB is 2^20 bytes.`,
);
for (const [name, section] of Object.entries(SECTIONS)) {
  if (program.args.length > 0 && !program.args.includes(name)) continue;
  if (!(await print(section, { ...options, scratch: fresh(scratch, "data") }))) process.exitCode = 1;
}
