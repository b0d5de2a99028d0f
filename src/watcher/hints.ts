import { join } from "node:path";
import { type FSWatcher, watch } from "chokidar";
import { stateFolder } from "../store/database.js";

/** More events than this between two looks, and the kernel's queue may have overflowed without a word. */
const BURST = 500;

export interface HintListener {
  /** There is something to take. */
  wake(): void;
  /** Events cannot be relied on, for this reason. */
  error(error: unknown): void;
}

/** Paths that may have changed. They only make the watcher quick: its sweeps make it right. */
export class Hints {
  private readonly paths = new Set<string>();
  private readonly watcher: FSWatcher;
  private events = 0;
  private doubtful = false;

  constructor(roots: readonly string[], out: string, listener: HintListener) {
    const isOutput = (path: string): boolean => path === out || path === stateFolder(out);
    const hint = (path: string): void => {
      // A lock that goes frees its mbox.
      this.paths.add(path.replace(/\.lock$/, ""));
      this.events++;
      listener.wake();
    };
    // Chokidar is left to follow the folders. Told of every file, it would hold and compare them all, as the index already does.
    this.watcher = watch([...roots], {
      atomic: false,
      ignoreInitial: true,
      ignorePermissionErrors: true,
      ignored: (path, stats) =>
        isOutput(path) ||
        (stats !== undefined && !stats.isDirectory() && !stats.isSymbolicLink() && !roots.includes(path)),
    })
      .on("raw", (_event, name, details) => {
        const watched = (details as { watchedPath?: string } | undefined)?.watchedPath;
        if (watched !== undefined && name) hint(join(watched, name));
      })
      .on("all", (event, path) => {
        if (event !== "unlink" && event !== "unlinkDir") hint(path);
      })
      .on("ready", () => {
        // What arrived while the folders were being subscribed to raised no event.
        this.doubtful = true;
        listener.wake();
      })
      .on("error", listener.error);
  }

  get isEmpty(): boolean {
    return this.paths.size === 0 && !this.doubtful;
  }

  /** The paths since the last call, and whether others may have been missed. */
  take(): { paths: string[]; doubtful: boolean } {
    const taken = { paths: [...this.paths], doubtful: this.doubtful || this.events > BURST };
    this.paths.clear();
    this.events = 0;
    this.doubtful = false;
    return taken;
  }

  close(): Promise<void> {
    return this.watcher.close();
  }
}
