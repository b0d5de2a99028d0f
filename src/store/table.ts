import type { Database, Statement } from "./database.js";

/** A group of related statements, each prepared when it is first needed. */
export abstract class Table {
  private readonly prepared = new Map<string, Statement>();

  constructor(protected readonly db: Database) {}

  protected sql<Row>(text: string): Statement<unknown[], Row> {
    if (!this.prepared.has(text)) this.prepared.set(text, this.db.prepare(text));
    return this.prepared.get(text) as Statement<unknown[], Row>;
  }
}
