import { createHash } from "node:crypto";
import { parentPort, workerData } from "node:worker_threads";
import { release, retainFreedMemory } from "../model/memory.js";
import type { Answer, Order } from "./stage-thread.js";
import { Staging } from "./staging.js";

const staging = new Staging(workerData);
retainFreedMemory();

async function carryOut({ files, sync }: Order): Promise<Answer> {
  const digests: string[] = [];
  for (const { id, size, date, chunks: views } of files) {
    const chunks = views.map((view) => Buffer.from(view.buffer, view.byteOffset, view.length));
    digests.push(chunks.reduce((hash, chunk) => hash.update(chunk), createHash("sha256")).digest("hex"));
    await staging.write(id, { size, chunks: () => chunks }, date);
    staging.afterWrites(() => chunks.forEach(release));
  }
  if (sync) await staging.sync();
  return { digests };
}

/** An error loses its `code` on the way between threads, unless that travels beside it. */
function failure(error: unknown): Answer {
  const { message, code, errno, syscall } = error as NodeJS.ErrnoException;
  return { failure: { message, code, errno, syscall } };
}

let done: Promise<void> = Promise.resolve();
parentPort?.on("message", (order: Order) => {
  done = done.then(async () => parentPort?.postMessage(await carryOut(order).catch(failure)));
});
