import { closeSync, constants, createReadStream, fstatSync, openSync, type Stats } from "node:fs";
import { basename } from "node:path";
import { addAbortSignal, type Readable } from "node:stream";
import { skipBlankLines } from "../model/bytes.js";
import { causeOf } from "../model/errors.js";
import type { Found } from "../model/fragment.js";
import type { Problem, Progress } from "../model/progress.js";
import { fingerprintOf, lockedFor, sinceFingerprint, stampOf } from "../sources/change.js";
import { startsWithHeaders } from "../sources/header-block.js";
import { fileInput, type Input, streamInput } from "../sources/input.js";
import { type RawMessage, readMessages } from "../sources/messages.js";
import { type Entry, isGone, maildirPath } from "../sources/walk.js";
import type { Origin } from "../store/fragments.js";
import type { Sources } from "../store/sources.js";
import type { Bookmark, Bookmarks } from "./bookmarks.js";
import type { Plan } from "./options.js";
import { scanSafely } from "./parcel.js";
import { patienceFor } from "./patience.js";
import type { ScanQueue } from "./scan-queue.js";

/** What a reader works with. */
export interface Desk {
  plan: Plan;
  sources: Sources;
  bookmarks: Bookmarks;
  queue: ScanQueue;
  progress: Progress;
  /** Puts a bookmark's move, and what was found up to it, in the open batch. */
  absorb(bookmark: Bookmark, found: readonly Found[], origin: Origin): void;
  /** Commits all that has been read. */
  flush(): Promise<void>;
  problem(problem: Problem): void;
}

/** Says for how many milliseconds a file has not changed. Only a watcher asks: to `ingest`, a file is as it will stay. */
export type Stillness = (path: string, stats: Stats) => number;

/** One pass over one source. */
interface Visit {
  /** As the user knows it. */
  path: string;
  named: boolean;
  bookmark: Bookmark;
  /** Whether to leave a last message for later. */
  holds(message: RawMessage): boolean;
  /** Called before a position is recorded. */
  beforeResumable(): void;
}

const MOST_ERRORS = 20;
const LOCK_RETRY_MS = 500;
const NOT_MAIL = "not mail or news";

/** Reads sources into the scan queue, each from where it was left. */
export class Reader {
  private readonly maildirs = new Map<string, boolean>();

  constructor(private readonly desk: Desk) {}

  /** Gives the milliseconds after which to look again, if something was left for later. */
  async read(entry: Entry, stillness?: Stillness): Promise<number | null> {
    const { root, path } = entry;
    const { plan, progress, bookmarks } = this.desk;
    if ("stats" in entry && !entry.stats.isFile()) {
      if (!stillness) await this.readStream(path, createReadStream(path));
      return null;
    }
    const steady = maildirPath(path, this.maildirs);
    const key = steady ?? path;
    if (bookmarks.has(key)) await this.desk.flush();
    const known = this.desk.sources.find(key);
    if ("stats" in entry && known?.stamp === stampOf(entry.stats, steady !== null) + plan.selection) {
      progress.unchanged++;
      progress.bytes += entry.stats.size;
      // A fault that still stands is told again, so that a second run does not pass for a clean one.
      for (const message of stillness ? [] : known.errors) this.tell(path, path === root, message);
      return null;
    }
    const locked =
      steady === null &&
      (path === root ||
        stillness !== undefined ||
        (known?.position ?? 0) > 0 ||
        ("stats" in entry && entry.stats.size > 65536)) &&
      lockedFor(path, plan.staleLockMs) > 0;
    // The writer may be rewriting the whole file, so a watcher, which can wait, reads none of it.
    if (locked && stillness) return LOCK_RETRY_MS;

    let descriptor: number;
    try {
      if ("error" in entry) throw entry.error;
      // Not blocking, in case a pipe has taken the file's place since it was seen.
      descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    } catch (error) {
      this.unreadable(entry, key, error, stillness !== undefined);
      return null;
    }
    try {
      const stats = fstatSync(descriptor);
      if (!stats.isFile()) return null;
      const bookmark = bookmarks.start(root, key, known);
      const print = known?.fingerprint?.endsWith(`;${plan.selection}`) ? known.fingerprint.split(";")[0] : undefined;
      const change = print ? sinceFingerprint(descriptor, stats.size, print) : "other";
      // Samples cannot clear a file that changed without growing, unless it was simply left unfinished.
      if (change === "other" || (change === "alike" && known?.stamp !== null))
        Object.assign(bookmark, { position: 0, messages: 0, errors: [] });
      else bookmark.messages--;
      bookmark.fingerprint = null;
      let wait: number | null = null;
      const visit: Visit = {
        path,
        named: path === root,
        bookmark,
        beforeResumable: () => {
          bookmark.fingerprint ??= `${fingerprintOf(descriptor, stats.size)};${plan.selection}`;
        },
        holds: (message) => {
          if (locked)
            this.desk.problem({
              path,
              severity: "warning",
              message: "locked by a writer; its last message is left for the next run",
            });
          const still = stillness && steady === null && !locked ? stillness(path, stats) : Number.POSITIVE_INFINITY;
          const patience = still > 60_000 ? 0 : patienceFor(message, scanSafely(message.bytes, message, plan.scan));
          if (patience > still) wait = patience - still;
          return locked || wait !== null;
        },
      };
      const start = bookmark.position;
      progress.bytes += start;
      const finished = await this.visit(visit, fileInput(descriptor, start, stats.size), stats.size - start);
      this.close(bookmark, () => {
        bookmark.bytes = stats.size;
        if (finished) bookmark.stamp = stampOf(stats, steady !== null) + plan.selection;
      });
      return wait;
    } finally {
      closeSync(descriptor);
    }
  }

  /** Standard input or a pipe: read once, with no place to resume. */
  async readStream(name: string, stream: Readable): Promise<void> {
    const { bookmarks, sources, plan } = this.desk;
    if (bookmarks.has(name)) await this.desk.flush();
    const bookmark = Object.assign(bookmarks.start(name, name, sources.find(name)), { position: 0, errors: [] });
    const input = streamInput(addAbortSignal(plan.signal, stream));
    const before = this.desk.progress.bytes;
    await this.visit({ path: name, named: true, bookmark, holds: () => false, beforeResumable: () => {} }, input, 0);
    const bytes = this.desk.progress.bytes - before;
    this.close(bookmark, () => Object.assign(bookmark, { position: 0, bytes: bookmark.bytes + bytes }));
  }

  private close(bookmark: Bookmark, change: () => void): void {
    this.desk.queue.afterwards(() => {
      change();
      this.desk.absorb(bookmark, [], { sourceId: bookmark.id, member: null, offset: 0 });
    });
  }

  /** True if the source was read to its end, and need not be read again while it stays as it is. */
  private async visit(visit: Visit, source: Input, size: number): Promise<boolean> {
    const { queue, progress, plan } = this.desk;
    const { bookmark } = visit;
    let readable = true;
    let first = bookmark.position === 0;
    const input: Input = {
      async read(into, at) {
        const count = await source.read(into, at);
        progress.bytes += count;
        return count;
      },
    };
    const report = (error: unknown, member: string | null): void => {
      if (plan.signal.aborted) return;
      // A fault of the disk may pass; one in the data will not.
      if (error instanceof Error && "syscall" in error) readable = false;
      this.fail(visit, member, causeOf(error));
    };
    progress.sources++;
    queue.expect(size);
    const label = visit.path === STDIN ? "" : basename(visit.path);
    for await (const messages of readMessages(input, {
      label,
      position: bookmark.position,
      limits: plan.scan.limits,
      report,
    })) {
      for (const message of messages) {
        if (plan.signal.aborted || (message.last && (message.member === null || message.cut) && visit.holds(message)))
          return false;
        const { member, offset, resumable, bytes } = message;
        if (resumable && offset > 0) visit.beforeResumable();
        if (!resumable || size === 0) queue.expect(bytes.length);
        const plainText = first && message.last && !member && !startsWithHeaders(bytes, skipBlankLines(bytes, 0));
        first = false;
        const full = queue.add(message, (scanned) => {
          if (!Array.isArray(scanned)) this.fail(visit, member, `message at byte ${offset}: ${scanned.error}`);
          else if (plainText && scanned.length === 0)
            this.fail(visit, member, `${NOT_MAIL}: it has no headers and no encoded data`);
          bookmark.position = resumable ? offset : 0;
          bookmark.messages++;
          progress.messages++;
          this.desk.absorb(bookmark, Array.isArray(scanned) ? scanned : [], { sourceId: bookmark.id, member, offset });
        });
        if (full) await queue.advance();
      }
    }
    return readable;
  }

  /** A file that is not mail fails the run only if it was asked for by name and is not even text. */
  private tell(path: string, named: boolean, message: string): void {
    const stray = message.includes(NOT_MAIL) && !(named && message.startsWith(NOT_MAIL) && message.includes("binary"));
    this.desk.problem({ path, message, severity: stray ? "warning" : "error" });
  }

  private fail({ path, named, bookmark }: Visit, member: string | null, cause: string): void {
    const message = member ? `${member}: ${cause}` : cause;
    if (bookmark.errors.includes(message)) return;
    if (bookmark.errors.length < MOST_ERRORS) bookmark.errors.push(message);
    this.tell(path, named, message);
  }

  private unreadable({ root, path }: Entry, key: string, error: unknown, watching: boolean): void {
    const message = causeOf(error);
    // A file that vanishes is no fault, and a mistyped path is not worth remembering.
    if (isGone(error)) {
      if (path === root && !watching) this.tell(path, true, message);
      return;
    }
    const known = this.desk.sources.find(key);
    if (!watching || !known?.errors.includes(message)) this.tell(path, true, message);
    if (known?.errors.includes(message)) return;
    const bookmark = this.desk.bookmarks.start(root, key, known);
    this.close(bookmark, () => Object.assign(bookmark, { errors: [message], position: 0, fingerprint: null }));
  }
}

export const STDIN = "standard input";
