import { parentPort, workerData } from "node:worker_threads";
import { release, retainFreedMemory } from "../model/memory.js";
import { sha256Of, sha256OfFile } from "./hashes.js";
import { type Answer, chunksOf, type Order } from "./stage-thread.js";
import { Staging } from "./staging.js";

const staging = new Staging(workerData);
retainFreedMemory();

async function carryOut({ jobs, sync }: Order): Promise<Answer> {
  const digests: string[] = [];
  for (const job of jobs) {
    if ("chunks" in job) {
      const chunks = job.chunks.map((view) => Buffer.from(view.buffer, view.byteOffset, view.length));
      const content = { size: job.size, chunks: () => chunks };
      digests.push(await sha256Of(content));
      await staging.write(job.id, content, job.date);
    } else digests.push(sha256OfFile(staging.pathOf(job.id)));
  }
  staging.afterWrites(() => chunksOf(jobs).forEach(release));
  if (sync) await staging.sync(sync);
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
