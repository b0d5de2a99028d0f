import { cpSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fresh, verify, writeMbox } from "./disk.js";
import { type Bench, type Command, medianOf, scaled, timedOk, unspool } from "./measure.js";
import { atMost, FIGURE_COLUMNS, number, type Row, type Section } from "./report.js";
import { generate, ingestAfresh } from "./scale.js";
import { MB, SHAPES, type Shape } from "./traffic.js";

const STATE = ".unspool";
/** Files are cleared away after each step, so that a million of them never take up the disk at once. */
const STEPS = 10;

const tiny: Shape = (traffic) => traffic.post(traffic.random.between(100, 200), { encoding: "uuencode" });

const QUERIES: readonly string[][] = [
  ["status"],
  ["list", "--state", "complete", "--group", "alt.binaries.sounds", "--limit", "50"],
  ["list", "printer", "--sort", "size", "--reverse", "--limit", "50"],
  // Nothing matches, so no early rows end the search.
  ["list", "no-such-word", "--limit", "50"],
];

/** Fills an index the way that a user would, by ingesting one archive after another. */
async function fill(bench: Bench, files: number): Promise<string> {
  const out = fresh(bench.scratch, "index");
  for (let step = 0; step < STEPS; step++) {
    const count = Math.floor((files + step) / STEPS);
    const input = generate(bench, `step${step}`, writeMbox, (traffic) => traffic.feed(tiny, count, "articles"));
    await timedOk(bench, unspool("ingest", input.folder, "-o", out));
    verify(out, input.wanted);
    for (const name of readdirSync(out)) if (name !== STATE) rmSync(join(out, name));
  }
  return out;
}

async function* rows(bench: Bench): AsyncGenerator<Row> {
  const files = scaled(bench, 1_000_000);
  const index = await fill(bench, files);
  const secondsOf = (command: Command): Promise<number> =>
    medianOf(bench, async () => (await timedOk(bench, command)).seconds);
  const startUp = await secondsOf([process.execPath, "-e", ""]);
  for (const query of QUERIES) {
    const seconds = await secondsOf(unspool(...query, "-o", index));
    const what = `\`${query.join(" ")}\` among ${number(files)} files, beyond Node's start-up`;
    yield atMost(what, (seconds - startUp) * 1000, 300, " ms");
  }

  const input = generate(bench, "spool", writeMbox, (traffic) =>
    traffic.feed(SHAPES.spool, scaled(bench, 128 * MB), "bytes"),
  );
  const empty = await medianOf(bench, async () => (await ingestAfresh(bench, input)).seconds);
  const full = await medianOf(bench, async () => {
    const out = fresh(bench.scratch, "out");
    cpSync(index, out, { recursive: true });
    const { seconds } = await timedOk(bench, unspool("ingest", input.folder, "-o", out));
    verify(out, input.wanted);
    return seconds;
  });
  const what = `Ingesting ${number(input.wanted.size)} files into that index (${number(full)} s) and an empty one (${number(empty)} s)`;
  yield atMost(what, full / empty, 1.5, "x");
}

export const largeIndex: Section<Bench> = { title: "A large index", columns: FIGURE_COLUMNS, rows };
