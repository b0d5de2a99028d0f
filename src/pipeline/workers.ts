import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import type { ScanOptions } from "../scanner/message.js";
import type { Parcel, Reply, Scanned } from "./parcel.js";

/** One parcel being scanned and two waiting keep a worker busy while the main thread is. */
const BACKLOG = 3;

/** A thread that scans parcels in the order that it gets them. */
export class ScanWorker {
  private readonly thread: Worker;
  private readonly awaited: { resolve(results: Scanned[]): void; reject(error: unknown): void }[] = [];
  private readonly spareBuffers: ArrayBuffer[] = [];
  private state: "starting" | "running" | "failed" = "starting";

  constructor(options: ScanOptions) {
    // The host program's flags, such as --input-type or a loader, are not this thread's.
    this.thread = new Worker(createRequire(import.meta.url).resolve("#dist/scan-worker.cjs"), {
      workerData: options,
      execArgv: [],
    });
    this.thread.on("message", (reply: Reply | null) => {
      this.state = "running";
      if (!reply) return;
      this.spareBuffers.push(reply.buffer);
      this.awaited.shift()?.resolve(reply.results.map(revived));
    });
    this.thread.on("error", (error) => {
      this.state = "failed";
      for (const { reject } of this.awaited.splice(0)) reject(error);
    });
  }

  /** The main thread never waits for a worker to start: it scans for itself meanwhile. */
  get hasRoom(): boolean {
    return this.state === "running" && this.awaited.length < BACKLOG;
  }

  takeBuffer(size: number): ArrayBuffer {
    return this.spareBuffers.pop() ?? new ArrayBuffer(size);
  }

  scan(parcel: Parcel): Promise<Scanned[]> {
    return new Promise((resolve, reject) => {
      if (this.state === "failed") return reject(new Error("a scanning thread has failed"));
      this.awaited.push({ resolve, reject });
      this.thread.postMessage(parcel, [parcel.buffer]);
    });
  }

  stop(): void {
    void this.thread.terminate();
  }
}

/** A Buffer crosses between threads as a plain Uint8Array. */
function revived(result: Scanned): Scanned {
  if (!Array.isArray(result)) return result;
  for (const found of result) found.data = Buffer.from(found.data.buffer, found.data.byteOffset, found.data.length);
  return result;
}
