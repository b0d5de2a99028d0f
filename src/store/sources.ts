import { Table } from "./table.js";

/** How far a source has been read. */
export interface SourceRow {
  id: number;
  rootId: number;
  path: string;
  stamp: string | null;
  position: number;
  fingerprint: string | null;
  messages: number;
  bytes: number;
  errors: string[];
}

type Stored = Omit<SourceRow, "errors"> & { errors: string | null };

const INSERT = "INSERT INTO sources VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)";
/** Costs nearly twice as much, even where there is nothing to replace. */
const REPLACE = INSERT.replace("INSERT", "REPLACE");

export class Sources extends Table {
  nextId(): number {
    return this.sql<number>("SELECT ifnull(max(id), 0) + 1 FROM sources").pluck().get() ?? 1;
  }

  find(path: string): SourceRow | undefined {
    const query =
      "SELECT id, root_id AS rootId, path, stamp, position, fingerprint, messages, bytes, errors FROM sources WHERE path = ?";
    const row = this.sql<Stored>(query).get(path);
    return row && { ...row, errors: row.errors === null ? [] : JSON.parse(row.errors) };
  }

  save(
    { id, path, stamp, position, fingerprint, messages, bytes, errors }: Omit<SourceRow, "rootId">,
    rootId: number,
    isNew: boolean,
  ): void {
    const failures = errors.length > 0 ? JSON.stringify(errors) : null;
    this.sql(isNew ? INSERT : REPLACE).run(id, rootId, path, stamp, position, fingerprint, messages, bytes, failures);
  }

  failed(): { id: number; path: string }[] {
    return this.sql<{ id: number; path: string }>(
      "SELECT id, path FROM sources INDEXED BY sources_failed WHERE errors IS NOT NULL",
    ).all();
  }

  clearErrors(id: number): void {
    this.sql("UPDATE sources SET errors = NULL, stamp = NULL WHERE id = ?").run(id);
  }

  rootId(path: string): number {
    const upsert = "INSERT INTO roots (path) VALUES (?) ON CONFLICT DO UPDATE SET path = path RETURNING id";
    return this.sql<number>(upsert).pluck().get(path) ?? 0;
  }

  addToRoot(id: number, { sources, messages, bytes }: { sources: number; messages: number; bytes: number }): void {
    const update =
      "UPDATE roots SET sources = sources + ?, messages = messages + ?, bytes = bytes + ?, read_at = unixepoch() WHERE id = ?";
    this.sql(update).run(sources, messages, bytes, id);
  }
}
