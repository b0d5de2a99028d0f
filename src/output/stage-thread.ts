import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import type { Content } from "../model/content.js";
import { isOwned } from "../model/memory.js";

export interface Order {
  files: { id: number; size: number; date: number | null; chunks: Uint8Array[] }[];
  /** Sync all that has been staged. */
  sync: boolean;
}

export type Answer =
  { digests: string[] } | { failure: Pick<NodeJS.ErrnoException, "message" | "code" | "errno" | "syscall"> };

/** Small files travel together. */
const ORDER_BYTES = 1024 * 1024;
/** The sender waits while more than this is unanswered. */
const BACKLOG_BYTES = 72 * 1024 * 1024;

/** Hashes and stages files on a thread of its own, and takes their memory with them. */
export class StageThread {
  /** The SHA-256 of each file, in the order given, for the caller to take. */
  readonly digests: string[] = [];
  private readonly thread: Worker;
  private readonly unanswered: number[] = [];
  private files: Order["files"] = [];
  private bytes = 0;
  private failure: { error: unknown } | null = null;
  private answered: () => void = () => {};

  constructor(folder: string) {
    const entry = createRequire(import.meta.url).resolve("#dist/stage-worker.cjs");
    this.thread = new Worker(entry, { workerData: folder, execArgv: [] })
      .on("message", (answer: Answer) => {
        this.unanswered.shift();
        if ("failure" in answer) this.failure ??= { error: Object.assign(new Error(), answer.failure) };
        // After a failure the digests would no longer line up with the files.
        else if (!this.failure) for (const digest of answer.digests) this.digests.push(digest);
        this.answered();
      })
      .on("error", (error) => {
        this.failure ??= { error };
        this.answered();
      });
  }

  /** Views of the content's memory may be empty afterwards. */
  async stage(id: number, content: Content, date: number | null): Promise<void> {
    const chunks = [...content.chunks()];
    this.files.push({ id, size: content.size, date, chunks });
    this.bytes += content.size + 4096;
    // Memory that can be moved goes at once, before the caller frees what is left.
    if (this.bytes < ORDER_BYTES && !chunks.some(isOwned)) return;
    this.send(false);
    await this.catchUp(BACKLOG_BYTES);
  }

  /** Resolves when every digest has come, and with `sync` when every file would survive a power cut. */
  async drain(sync: boolean): Promise<void> {
    if (sync || this.files.length > 0) this.send(sync);
    await this.catchUp(0);
  }

  async stop(): Promise<void> {
    await this.thread.terminate();
  }

  private send(sync: boolean): void {
    const moved = new Set<ArrayBuffer>();
    for (const { chunks } of this.files) {
      for (const chunk of chunks) if (isOwned(chunk)) moved.add(chunk.buffer as ArrayBuffer);
    }
    this.thread.postMessage({ files: this.files, sync } satisfies Order, [...moved]);
    this.unanswered.push(this.bytes + 1);
    this.files = [];
    this.bytes = 0;
  }

  private async catchUp(backlog: number): Promise<void> {
    while (!this.failure && this.unanswered.reduce((sum, bytes) => sum + bytes, 0) > backlog) {
      await new Promise<void>((resolve) => {
        this.answered = resolve;
      });
    }
    if (this.failure) throw this.failure.error;
  }
}
