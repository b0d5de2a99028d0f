import { execFile } from "node:child_process";
import { statfsSync } from "node:fs";

/** From statfs(2): ext2/3/4, XFS, Btrfs, F2FS, tmpfs and overlayfs, on which syncfs(2) is as good as an fsync of each file. */
const TRUSTED = new Set([0xef53, 0x58465342, 0x9123683e, 0xf2f52010, 0x01021994, 0x794c7630]);

/**
 * Syncs the whole file system that holds `folder`, which for thousands of small files is many times cheaper than
 * syncing each. Node has no syncfs, so `sync -f` makes the call. False if it was not made, or failed.
 */
export function syncFileSystem(folder: string): Promise<boolean> {
  if (process.platform !== "linux" || !TRUSTED.has(statfsSync(folder).type >>> 0)) return Promise.resolve(false);
  return new Promise((resolve) => execFile("/bin/sync", ["-f", folder], (error) => resolve(error === null)));
}
