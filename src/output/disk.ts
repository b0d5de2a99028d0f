import { closeSync, fsyncSync, linkSync, lstatSync, openSync, renameSync, writeSync } from "node:fs";
import { codeOf } from "../model/errors.js";
import { sha256OfFile } from "./hashes.js";

/** Makes the names in a folder last. Windows cannot open a folder, and some network file systems cannot sync one. */
export function syncFolder(path: string): void {
  if (process.platform === "win32") return;
  const descriptor = openSync(path, "r");
  try {
    fsyncSync(descriptor);
  } catch (error) {
    if (codeOf(error) !== "EINVAL" && codeOf(error) !== "ENOTSUP") throw error;
  } finally {
    closeSync(descriptor);
  }
}

export function writeAll(descriptor: number, bytes: Buffer): void {
  for (let at = 0; at < bytes.length; ) at += writeSync(descriptor, bytes, at);
}

/** Whether `path` is a plain file with these bytes. */
export function holds(path: string, { size, sha256 }: { size: number; sha256: string }): boolean {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size !== size) return false;
  try {
    return sha256OfFile(path) === sha256;
  } catch {
    // A file that cannot be read is someone else's.
    return false;
  }
}

/** Gives a file a second name, unless that is taken: a rename would overwrite. */
export function linkUnlessTaken(from: string, to: string): boolean {
  try {
    linkSync(from, to);
    return true;
  } catch (error) {
    const code = codeOf(error) ?? "";
    if (code === "EEXIST") return false;
    if (!["EPERM", "ENOTSUP", "ENOSYS", "EMLINK"].includes(code)) throw error;
  }
  // FAT and some network file systems have no links, and leave only looking first.
  if (lstatSync(to, { throwIfNoEntry: false })) return false;
  renameSync(from, to);
  return true;
}
