import type { Outcome } from "../assembly/conclude.js";
import { isCopyOf, type Spent } from "../assembly/copies.js";
import type { Result } from "../assembly/result.js";
import { headOf } from "../model/content.js";
import { release } from "../model/memory.js";
import { listedName } from "../output/layout.js";
import { type Outbox, sha256Of } from "../output/outbox.js";
import type { Named, Written } from "../store/files.js";
import type { Store } from "../store/store.js";
import { rasterType } from "../verify/payload/index.js";
import type { Plan } from "./options.js";

/** Enough of a file to tell what picture it is. */
const MAGIC_BYTES = 64;

/** Turns the results of assembly into rows of the index and staged files. */
export class Recorder {
  /** Files staged since this was made. */
  staged = 0;

  constructor(
    private readonly store: Store,
    private readonly outbox: Outbox,
    private readonly plan: Plan,
    /** Abandons the writing of a very large file. */
    private readonly hurry?: AbortSignal,
  ) {}

  /**
   * Records an outcome's files, and says how many the filters left out. `retired` are the rows that its parts had
   * until now, whose ids are used again so that a file keeps its id as its parts arrive.
   */
  async record(outcome: Outcome, retired: Named[], spent: readonly Spent[]): Promise<number> {
    const parts = [...outcome.used, ...outcome.spares];
    const posting = parts.reduce((least, { id }) => Math.min(least, id), Number.POSITIVE_INFINITY);
    const originals = outcome.finished ? [] : parts.map((part) => spent.find((other) => isCopyOf(part, other)));
    const onlyCopies = !outcome.finished && originals.every(Boolean);
    if (onlyCopies)
      for (const [index, { id }] of parts.entries()) this.store.files.linkAsCopy(id, originals[index]?.id ?? 0);

    let unwanted = 0;
    for (const result of outcome.files) {
      const name = listedName(result);
      if (!this.plan.wants(name)) {
        unwanted++;
        continue;
      }
      if (result.state !== "complete" && (onlyCopies || result.parts.every(({ faint }) => faint))) continue;
      const claim = (): number | null => {
        const same = retired.findIndex((row) => row.name === name);
        // A lone file may have been listed under its subject's name until its first part came.
        const index = same < 0 && outcome.files.length === 1 ? 0 : same;
        return index < 0 ? null : (retired.splice(index, 1)[0]?.id ?? null);
      };
      const id =
        result.state === "complete" ? await this.emit(result, name, claim) : this.insert(claim(), result, name, null);
      for (const part of result.parts) this.store.files.link(id, part.id, posting, true);
      for (const part of outcome.spares) this.store.files.link(id, part.id, posting, false);
    }
    return unwanted;
  }

  /** Frees buffers, and what a finished outcome was decoded into, as soon as the files so far are written. */
  recycle(held: readonly Buffer[], outcome?: Outcome): void {
    // A joined message is decoded into memory of its own; most other content is only a view of its parts.
    const decoded =
      outcome?.used[0]?.form === "message" ? outcome.files.flatMap(({ content }) => [...content.chunks()]) : [];
    this.outbox.staging.afterWrites(() => held.concat(decoded).forEach(release));
  }

  private insert(id: number | null, result: Result, name: string, written: Written | null): number {
    return this.store.files.insert(id, name, result, written);
  }

  private async emit(result: Result, name: string, claim: () => number | null): Promise<number> {
    const { content, envelope } = result;
    const { files } = this.store;
    const bytes = { size: content.size, sha256: await sha256Of(content, this.hurry) };
    const place = this.outbox.placement.choose(this.plan.layout(result), bytes);
    if ("twin" in place) {
      if (result.verified) files.markVerified(place.twin);
      return place.twin;
    }
    const id = this.insert(claim(), result, name, {
      path: place.path,
      size: bytes.size,
      sha256: bytes.sha256,
      raster: rasterType(headOf(content, MAGIC_BYTES)),
    });
    await this.outbox.staging.write(id, content, envelope.date, this.hurry);
    files.enqueue("moves", id);
    if (this.plan.exec) files.enqueue("hooks", id);
    this.staged++;
    return id;
  }
}
