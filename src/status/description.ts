/** The text of a poster's words, which the index keeps as a small MIME entity in the charset and markup they came in. */
export async function descriptionOf(entity: Buffer | null): Promise<string | null> {
  if (entity === null) return null;
  const { simpleParser } = await import("mailparser");
  const { text = "" } = await simpleParser(entity, { skipTextToHtml: true, skipImageLinks: true });
  // Leading spaces on the first line may be part of a drawing.
  const start = text.lastIndexOf("\n", text.length - text.trimStart().length) + 1;
  return text.slice(start).trimEnd() || null;
}
