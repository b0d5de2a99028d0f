import type { Limits } from "../model/limits.js";
import type { Decoders, Member, Script, ScriptPlace } from "./types.js";

export type { Decoders, Member, Script } from "./types.js";

/** Where the shell archive in a message's text lies, or null. */
export function findScript(text: Buffer): ScriptPlace | null {
  const banner = text.indexOf("# This is a shell archive");
  if (banner < 0 || (banner > 0 && text[banner - 1] !== 10)) return null;
  return { start: banner, end: text.length, archiveName: null, number: null, total: null };
}

/** The members of the given parts; so far only those that one `sed` writes and a size check confirms. */
export function unpackShar(
  scripts: readonly Script[],
  _total: number | null,
  limits: Limits,
  _decoders: Decoders,
): Member[] {
  const members: Member[] = [];
  for (const { number, text } of scripts) {
    const lines = text.toString("latin1").split(/\r?\n/);
    for (let at = 0; at < lines.length && members.length < limits.parts; at++) {
      const [, path, delimiter] = /^sed ['"]s\/\^X\/\/['"] >'([^']+)' <<'([^']+)'$/.exec(lines[at] ?? "") ?? [];
      if (path === undefined || delimiter === undefined) continue;
      const end = lines.indexOf(delimiter, at);
      if (end < 0) break;
      const body = lines.slice(at + 1, end).map((line) => `${line.replace(/^X/, "")}\n`);
      const data = Buffer.from(body.join(""), "latin1");
      at = end;
      if (!lines[end + 1]?.startsWith(`if test ${data.length} -ne`)) continue;
      const checks = [{ name: "wc -c", passed: true }];
      const notes = { missing: [], problems: [], repairs: [] };
      members.push({ path, state: "complete", data, parts: [number], checks, rescan: data, ...notes });
    }
  }
  return members;
}
