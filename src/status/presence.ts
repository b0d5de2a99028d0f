import { lstatSync, realpathSync, type Stats } from "node:fs";
import { join, sep } from "node:path";
import { isGone } from "../sources/walk.js";
import { stateFolder } from "../store/database.js";

export type Whereabouts = { presence: "present"; path: string; stats: Stats } | { presence: "changed" | "gone" };

/**
 * Looks for a finished file where it was written. The folder is the user's, so anything may be there now;
 * only a plain file of the right size counts, reached through no link.
 */
export function findFinished(out: string, file: { path: string; size: number | null }): Whereabouts {
  try {
    const folder = realpathSync(out);
    const path = join(folder, file.path);
    const isUnder = (parent: string): boolean => path.startsWith(join(parent, sep));
    if (!isUnder(folder) || isUnder(stateFolder(folder))) return { presence: "gone" };
    const stats = lstatSync(path);
    const intact = stats.isFile() && stats.size === file.size && realpathSync(path) === path;
    return intact ? { presence: "present", path, stats } : { presence: "changed" };
  } catch (error) {
    if (isGone(error)) return { presence: "gone" };
    throw error;
  }
}
