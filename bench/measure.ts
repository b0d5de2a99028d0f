import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { sync } from "./disk.js";

export interface Bench {
  /** An empty folder for one section's data. */
  scratch: string;
  /** 1 is the size at which the targets hold. */
  scale: number;
  runs: number;
}

export type Command = [program: string, ...args: string[]];

export const unspool = (...args: string[]): Command => [
  process.execPath,
  fileURLToPath(new URL("../dist/cli.cjs", import.meta.url)),
  ...args,
];

export const scaled = ({ scale }: Bench, amount: number): number => Math.ceil(amount * scale);

export const succeeds = ([program, ...args]: Command): boolean =>
  spawnSync(program, args, { stdio: "ignore" }).status === 0;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? Number.NaN) + (sorted[sorted.length >> 1] ?? Number.NaN)) / 2;
}

export interface Run {
  seconds: number;
  peakMb: number;
  status: number | null;
  stdout: string;
  stderr: string;
}

/** Times a whole process and a closing sync, so that every program pays for reaching the disk. */
export async function timed({ scratch }: Bench, command: Command): Promise<Run> {
  const peak = join(scratch, "peak");
  sync(scratch);
  const started = performance.now();
  const child = spawn("time", ["-q", "-f", "%M", "-o", peak, ...command], { stdio: ["ignore", "pipe", "pipe"] });
  const [stdout, stderr] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
  sync(scratch);
  const seconds = (performance.now() - started) / 1000;
  return { seconds, peakMb: Number(readFileSync(peak, "utf8")) / 1024, status: child.exitCode, stdout, stderr };
}

/** As {@link timed}, for a command that must not fail. */
export async function timedOk(bench: Bench, command: Command): Promise<Run> {
  const run = await timed(bench, command);
  if (run.status !== 0)
    throw new Error(`${command.join(" ")} ended with status ${run.status}: ${run.stderr.slice(0, 500)}`);
  return run;
}

export async function medianOf({ runs }: Bench, measure: () => Promise<number>): Promise<number> {
  const values: number[] = [];
  while (values.length < runs) values.push(await measure());
  return median(values);
}
