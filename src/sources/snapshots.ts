import { closeSync, fstatSync, readSync } from "node:fs";
import type { Looks } from "./change.js";
import { openForInput } from "./input.js";

/** A small file as it was at one moment. */
export interface Snapshot {
  looks: Looks;
  bytes: Buffer;
}

/** Snapshots of many files in a form that crosses between threads cheaply: bytes end to end, and a row of numbers each. */
export interface Album {
  buffer: ArrayBuffer;
  rows: Float64Array;
}

/** Opening and closing a larger file costs little beside scanning it. */
const LARGEST = 128 * 1024;
const ROW = 4;
const PASSED_OVER = -1;

function readWhole(path: string, into: Buffer, at: number): Looks | null {
  const descriptor = openForInput(path);
  try {
    const stats = fstatSync(descriptor);
    const fits = stats.isFile() && stats.size <= Math.min(LARGEST, into.length - at);
    return fits && readSync(descriptor, into, at, stats.size, 0) === stats.size ? stats : null;
  } finally {
    closeSync(descriptor);
  }
}

/** Reads those of the files that are small and give no trouble. */
export function takeSnapshots(paths: readonly string[], buffer: ArrayBuffer): Album {
  const bytes = Buffer.from(buffer);
  const rows = new Float64Array(ROW * paths.length).fill(PASSED_OVER);
  for (let index = 0, at = 0; index < paths.length && at + LARGEST <= bytes.length; index++) {
    try {
      const looks = readWhole(paths[index] ?? "", bytes, at);
      if (looks) rows.set([looks.size, looks.mtimeMs, looks.ctimeMs, looks.ino], ROW * index);
      at += looks?.size ?? 0;
    } catch {
      // Whoever wants the file will meet the fault too, and report it.
    }
  }
  return { buffer, rows };
}

/** One for each path, or undefined where it was passed over. */
export function snapshotsIn({ buffer, rows }: Album): (Snapshot | undefined)[] {
  const snapshots: (Snapshot | undefined)[] = [];
  for (let row = 0, at = 0; row < rows.length; row += ROW) {
    const size = rows[row] ?? PASSED_OVER;
    const looks = { size, mtimeMs: rows[row + 1] ?? 0, ctimeMs: rows[row + 2] ?? 0, ino: rows[row + 3] ?? 0 };
    snapshots.push(size === PASSED_OVER ? undefined : { looks, bytes: Buffer.from(buffer, at, size) });
    at += Math.max(size, 0);
  }
  return snapshots;
}
