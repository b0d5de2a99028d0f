import type { Limits } from "../model/limits.js";
import { Budget, OverBudget } from "./budget.js";
import { pastLimit } from "./flaws.js";
import { Folder } from "./folder.js";
import { Joins } from "./joins.js";
import { archivesIn, scriptText } from "./locate.js";
import { membersOf } from "./members.js";
import { openersIn } from "./opener.js";
import { Parts } from "./parts.js";
import { parseScript } from "./script.js";
import { Shell } from "./shell.js";
import { joinSiblings } from "./siblings.js";
import { State } from "./state.js";
import type { Decoders, Member, Script } from "./types.js";

/** shar 2, 3 and GNU shar say when a member goes on, and name it. */
const CONTINUED = /\bFile (.{1,300}?) is continued in part/;

/** What shows, after a part's last here-document, that its last member is whole. */
const ENDINGS: readonly RegExp[] = [
  // The same generators, at the end of a continued member or of the last part.
  /\bFile .{1,300}? is complete|You have unpacked the last part/,
  // cshar and kits, which never split a member.
  /\bEnd of (?:archive|kit) \d+ \\?\(of \d+|\bEnd of shell archive/,
];

/**
 * The members of a posting, from the parts at hand. Nothing is executed. A member that is complete stays so, with the
 * same path and bytes, whatever further parts are added.
 */
export function unpackShar(
  scripts: readonly Script[],
  total: number | null,
  limits: Limits,
  decoders: Decoders,
): Member[] {
  const budget = new Budget(
    limits,
    scripts.reduce((size, { text }) => size + text.length, 0),
  );
  const folder = new Folder(
    new Parts(
      scripts.map(({ number }) => number),
      total,
    ),
    budget,
    limits,
  );
  const joins = new Joins(folder);
  for (const { number, text } of scripts) {
    folder.startPart(number);
    budget.startPart(text.length);
    try {
      readPart(scriptText(text), () => new State(folder, joins, decoders), folder);
    } catch (error) {
      if (!(error instanceof OverBudget)) throw error;
      // The rest of the script might have changed any of them.
      const flaw = pastLimit(error.message, "doubt");
      for (const draft of folder.ownFiles()) draft.spoil(flaw);
    }
  }
  const members = membersOf(folder, joins.lifted());
  joinSiblings(members, limits.messageBytes);
  return members;
}

function readPart(text: string, newState: () => State, folder: Folder): void {
  const first = parseScript(text, 0);
  const scripts = [first, ...archivesIn(text, first.end)];
  folder.startsByAppending = startsByAppending(text);
  for (const { list } of scripts) new Shell(newState()).run(list);

  const { last } = folder;
  if (last === null) return;
  const trailer = (scripts.at(-1) ?? first).trailer.replace(/['"]/g, "");
  const continued = CONTINUED.exec(trailer);
  if (continued) {
    last.ending = "continued";
    last.alias = continued[1] ?? null;
  } else if (folder.parts.isFinal(folder.part) || ENDINGS.some((ending) => ending.test(trailer))) last.ending = "ended";
}

/** One generator writes every member with `>>`. Only one member of a part can be a continuation, so two give it away. */
function startsByAppending(text: string): boolean {
  const lines = new Set<string>();
  for (const { line } of openersIn(text)) {
    if (!line.includes(">>")) return false;
    lines.add(
      line
        .slice(line.indexOf(">>") + 2)
        .trimStart()
        .split(/[ \t<]/, 1)
        .join(),
    );
    if (lines.size > 1 || line.includes("_This_Is_The_END_")) return true;
  }
  return false;
}
