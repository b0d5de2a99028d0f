import { closeSync, fsync, futimesSync, mkdirSync, openSync, readdirSync, rmSync, writev } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Content } from "../model/content.js";
import { syncFolder, writeAll } from "./disk.js";

const writeChunks = promisify(writev);
const syncFile = promisify(fsync);

/** Below this, handing a write to another thread costs more than doing it. */
const SMALL_BYTES = 64 * 1024;
/** A file is written in steps of this, and no more than twice as much is on its way at once. */
const STEP_BYTES = 16 * 1024 * 1024;
const MOST_OPEN = 256;

async function writeStep(descriptor: number, chunks: Buffer[]): Promise<void> {
  let { bytesWritten: skip } = await writeChunks(descriptor, chunks);
  // A write falls short when the disk fills; the next one says so.
  for (const chunk of chunks) {
    if (skip < chunk.length) writeAll(descriptor, chunk.subarray(Math.max(skip, 0)));
    skip -= chunk.length;
  }
}

/** Finished files, written and synced under the state folder, where they wait for their batch to commit. */
export class Staging {
  private readonly writing = new Set<Promise<void>>();
  private bytesOnTheirWay = 0;
  private failure: { error: unknown } | null = null;
  private touched = false;

  constructor(readonly folder: string) {
    mkdirSync(folder, { recursive: true });
  }

  pathOf(id: number): string {
    return join(this.folder, String(id));
  }

  /** Resolves once `content` has been read; the writing and syncing go on behind. `signal` abandons a long write. */
  async write(id: number, content: Content, date: number | null, signal?: AbortSignal): Promise<void> {
    while (this.writing.size >= MOST_OPEN || this.bytesOnTheirWay > STEP_BYTES) await Promise.race(this.writing);
    if (this.failure) throw this.failure.error;
    this.touched = true;
    const descriptor = openSync(this.pathOf(id), "w");
    let step: Buffer[] = [];
    let size = 0;
    try {
      for (const chunk of content.chunks()) {
        if (content.size <= SMALL_BYTES) writeAll(descriptor, chunk);
        else if (chunk.length > 0) [size] = [size + chunk.length, step.push(chunk)];
        if (size < STEP_BYTES) continue;
        await writeStep(descriptor, step);
        [step, size] = [[], 0];
        signal?.throwIfAborted();
      }
    } catch (error) {
      closeSync(descriptor);
      throw error;
    }
    const done: Promise<void> = this.finish(descriptor, step, size, date).then(() => void this.writing.delete(done));
    this.writing.add(done);
  }

  private async finish(descriptor: number, chunks: Buffer[], size: number, date: number | null): Promise<void> {
    this.bytesOnTheirWay += size;
    try {
      if (size > 0) await writeStep(descriptor, chunks.splice(0));
      if (date !== null) futimesSync(descriptor, date, date);
      await syncFile(descriptor);
    } catch (error) {
      this.failure ??= { error };
    }
    this.bytesOnTheirWay -= size;
    try {
      closeSync(descriptor);
    } catch (error) {
      this.failure ??= { error };
    }
  }

  /** Resolves when every staged file, and its name, would survive a power cut. */
  async sync(): Promise<void> {
    await Promise.all(this.writing);
    if (this.failure) throw this.failure.error;
    if (this.touched) syncFolder(this.folder);
    this.touched = false;
  }

  /** Removes what a batch that never committed has left. */
  async clear(keep: ReadonlySet<number>): Promise<void> {
    await Promise.all(this.writing);
    this.failure = null;
    for (const name of readdirSync(this.folder)) {
      if (!keep.has(Number(name))) rmSync(join(this.folder, name), { force: true });
    }
  }
}
