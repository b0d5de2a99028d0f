import { execFileSync } from "node:child_process";
import { availableParallelism, cpus, release, totalmem, type } from "node:os";

/** A table's cells, and whether its figure is within the target if it has one. */
export interface Row {
  cells: string[];
  met?: boolean;
}

export interface Section<Context> {
  title: string;
  columns: string[];
  rows(context: Context): AsyncIterable<Row> | Iterable<Row>;
}

export const PEAK_MB = 400;

export const FIGURE_COLUMNS = ["Measure", "Figure", "Target"];

/** Three digits, or all those before the point. */
export const number = (value: number): string =>
  value.toLocaleString("en-US", Math.abs(value) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });

export const megabytes = (bytes: number): string => `${number(bytes / 2 ** 20)} MB`;

/** A row for {@link FIGURE_COLUMNS}. */
export function atMost(what: string, value: number, most: number, unit: string): Row {
  return { cells: [what, number(value) + unit, `at most ${number(most)}${unit}`], met: value <= most };
}

export const tableLine = (cells: readonly string[]): string => `| ${cells.join(" | ")} |`;

export function hardware(folder: string): string {
  const fileSystem = execFileSync("df", ["--output=fstype", folder], { encoding: "utf8" }).trim().split("\n").at(-1);
  const memory = `${number(totalmem() / 2 ** 30)} GB of memory`;
  return `${cpus()[0]?.model}, ${availableParallelism()} cores, ${memory}, ${fileSystem}, ${type()} ${release()}, Node ${process.versions.node}`;
}
