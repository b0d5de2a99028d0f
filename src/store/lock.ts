import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { codeOf, UnspoolError } from "../model/errors.js";
import { connect, type Database, stateFolder } from "./database.js";

/** The process that is writing to an output folder. */
export interface Writer {
  pid: number;
  command: "ingest" | "watch" | "prune";
  /** ISO 8601. */
  since: string;
  /** Why it cannot write at present; a daemon keeps retrying. */
  trouble: string | null;
}

const lockPath = (out: string): string => join(stateFolder(out), "lock");
const cardPath = (out: string): string => join(stateFolder(out), "writer.json");

/** Long enough to outlast a reader's probe, short enough to count as at once. */
const PROBE_GRACE_MS = 150;

function readCard(out: string): Writer | null {
  try {
    return JSON.parse(readFileSync(cardPath(out), "utf8"));
  } catch {
    return null;
  }
}

/**
 * The right to write to an output folder. It is SQLite's lock on an empty database, because the
 * system drops that when its holder dies; a pid file alone would outlive a crash and be fooled by pid reuse.
 */
export class WriterLock {
  private readonly db: Database;
  private readonly card: Writer;

  constructor(
    private readonly out: string,
    command: Writer["command"],
  ) {
    this.card = { pid: process.pid, command, since: new Date().toISOString(), trouble: null };
    this.db = connect(lockPath(out), { timeout: PROBE_GRACE_MS });
    try {
      this.db.pragma("journal_mode = MEMORY");
      this.db.exec("BEGIN EXCLUSIVE");
    } catch (error) {
      this.db.close();
      if (codeOf(error) !== "SQLITE_BUSY") throw error;
      const holder = readCard(out);
      const who = holder ? `unspool ${holder.command} (pid ${holder.pid})` : "another unspool";
      throw new UnspoolError("locked", `${out} is in use by ${who}. Stop it first, or use another output folder.`);
    }
    this.report(null);
  }

  /** Tells readers whether this writer is in trouble. */
  report(trouble: string | null): void {
    const draft = `${cardPath(this.out)}.new`;
    try {
      writeFileSync(draft, JSON.stringify({ ...this.card, trouble }));
      renameSync(draft, cardPath(this.out));
    } catch {
      // The trouble may be a full disk. The card is a courtesy; the lock holds without it.
    }
  }

  release(): void {
    try {
      rmSync(cardPath(this.out), { force: true });
    } catch {
      // A card without the lock behind it is ignored.
    }
    this.db.close();
  }
}

/** Who holds the lock now, if anyone. */
export function currentWriter(out: string): Writer | null {
  const card = readCard(out);
  if (!card || !existsSync(lockPath(out))) return null;
  const db = connect(lockPath(out), { readonly: true, timeout: 0 });
  try {
    db.pragma("user_version");
    return null;
  } catch (error) {
    if (codeOf(error) === "SQLITE_BUSY") return card;
    throw error;
  } finally {
    db.close();
  }
}
