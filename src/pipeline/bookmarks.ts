import type { SourceRow } from "../store/sources.js";
import type { Store } from "../store/store.js";

type Counts = Pick<SourceRow, "messages" | "bytes">;

/** How far a source has been read, and what the index last heard of that. */
export interface Bookmark extends Omit<SourceRow, "rootId"> {
  root: string;
  rootId: number | null;
  saved: Counts | null;
}

/** The read positions that have moved in this batch. They commit with what was found up to them. */
export class Bookmarks {
  private readonly moved = new Set<Bookmark>();
  /** Sources that have been opened and are not yet saved as closed. */
  private readonly open = new Map<string, Bookmark>();
  private nextId: number | undefined;

  constructor(private readonly store: Store) {}

  has(path: string): boolean {
    return this.open.has(path);
  }

  /** What the index knows of a source. */
  find(path: string): SourceRow | undefined {
    return this.store.sources.find(path);
  }

  start(root: string, path: string, known: SourceRow | undefined): Bookmark {
    this.nextId ??= this.store.sources.nextId();
    const bookmark: Bookmark = known
      ? { ...known, root, stamp: null, saved: { messages: known.messages, bytes: known.bytes } }
      : {
          id: this.nextId++,
          root,
          rootId: null,
          path,
          stamp: null,
          position: 0,
          fingerprint: null,
          messages: 0,
          bytes: 0,
          errors: [],
          saved: null,
        };
    this.open.set(path, bookmark);
    return bookmark;
  }

  move(bookmark: Bookmark): void {
    this.moved.add(bookmark);
  }

  save(): void {
    const { sources } = this.store;
    const rootIds = new Map<string, number>();
    const growth = new Map<number, Counts & { sources: number }>();
    for (const bookmark of this.moved) {
      const { root, messages, bytes, saved } = bookmark;
      const rootId = bookmark.rootId ?? rootIds.get(root) ?? sources.rootId(root);
      if (bookmark.rootId === null) rootIds.set(root, rootId);
      sources.save(bookmark, rootId, saved === null);
      const sum = growth.get(rootId) ?? { sources: 0, messages: 0, bytes: 0 };
      sum.sources += saved ? 0 : 1;
      sum.messages += messages - (saved?.messages ?? 0);
      sum.bytes += bytes - (saved?.bytes ?? 0);
      growth.set(rootId, sum);
      bookmark.rootId = rootId;
      bookmark.saved = { messages, bytes };
      this.open.delete(bookmark.path);
    }
    for (const [rootId, sum] of growth) sources.addToRoot(rootId, sum);
    this.moved.clear();
  }

  forget(): void {
    this.moved.clear();
    this.open.clear();
    this.nextId = undefined;
  }
}
