import { parentPort, workerData } from "node:worker_threads";
import type { ScanOptions } from "../scanner/message.js";
import { type Parcel, type Reply, scanSafely } from "./parcel.js";

const options: ScanOptions = workerData;

parentPort?.on("message", ({ buffer, messages }: Parcel) => {
  let at = 0;
  const results = messages.map(({ length, facts }) => {
    at += length;
    return scanSafely(Buffer.from(buffer, at - length, length), facts, options);
  });
  // Small buffers may lie in Node's shared pool, which must not move; they are copied instead.
  const owned = results
    .flatMap((result) => (Array.isArray(result) ? result : []))
    .filter(({ data }) => data.length > 0 && data.length === data.buffer.byteLength)
    .map(({ data }) => data.buffer as ArrayBuffer);
  parentPort?.postMessage({ buffer, results } satisfies Reply, [buffer, ...new Set(owned)]);
});
parentPort?.postMessage(null);
