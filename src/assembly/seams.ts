import type { Note } from "../model/file.js";
import { counted } from "../model/text.js";
import { SHORT_LINES, STRIPPED } from "../scanner/uu-data.js";
import type { Part } from "./posting.js";

/** What the other parts of a posting show about one part. */
interface Evidence {
  severity: "problems" | "doubts";
  find(part: Part, posting: Siblings): Note | false;
}

interface Siblings {
  first: Part;
  previous: Part | undefined;
  /** The size of the largest part. */
  largest: number;
  anyClosedByCut: boolean;
  anySigned: boolean;
  anyBackquotes: boolean;
}

/** Relays trim blank lines at a message's end without correcting its count. */
const TRIMMED_LINES = 3;

const isLast = ({ ending }: Part): boolean => ending === "marked";

const EVIDENCE: readonly Evidence[] = [
  {
    // The header promises lines that are not there.
    severity: "doubts",
    find: ({ linesShort = 0, size, opens, ending }, { largest }) =>
      (linesShort > TRIMMED_LINES || (linesShort > 0 && !opens && ending === "open" && size < largest)) && {
        code: "cut-off",
        message: `The message is ${counted(linesShort, "line")} shorter than its header says.`,
      },
  },
  {
    // The poster closes each part with a cut line, and this one has only the opening one.
    severity: "doubts",
    find: (part, { anyClosedByCut, largest }) =>
      part.fenced === true &&
      part.after !== "cut" &&
      !isLast(part) &&
      anyClosedByCut &&
      (part.after === "nothing" || part.size < largest - 90) && {
        code: "cut-off",
        message: "The closing cut line is missing.",
      },
  },
  {
    // The others go on to a signature; this one just stops, and early.
    severity: "doubts",
    find: (part, { anySigned, largest }) =>
      part.after === "nothing" &&
      part.ending === "open" &&
      anySigned &&
      part.size < (part.opens ? 0.5 : 0.9) * largest && {
        code: "cut-off",
        message: "The message stops early, without the lines that end the other parts.",
      },
  },
  {
    // A reply that pastes a few lines of a part is no stand-in for it.
    severity: "doubts",
    find: (part, { first, largest }) =>
      part.reply !== first.reply &&
      !isLast(part) &&
      part.after !== "cut" &&
      part.size < 0.9 * largest && {
        code: "quoted-in-reply",
        message: "It comes from a reply, and is smaller than the other parts.",
      },
  },
  {
    // An encoder that writes backquotes leaves no spaces to strip.
    severity: "problems",
    find: ({ repairs }, { anyBackquotes }) =>
      anyBackquotes && repairs.some(({ code }) => code === STRIPPED.code) && SHORT_LINES,
  },
  {
    // Line counts run on from part to part, or start afresh in each.
    severity: "problems",
    find: ({ sequence }, { first, previous }) =>
      sequence !== undefined &&
      previous?.sequence !== undefined &&
      sequence.first !== previous.sequence.due &&
      sequence.first !== first.sequence?.first && {
        code: "lines-lost",
        message: "The letters that count the lines jump where it starts: lines were lost.",
      },
  },
];

export interface Flaws {
  problems: Note[];
  doubts: Note[];
  /** The parts that have either. */
  flawed: Part[];
}

/** All that speaks against these parts, in this order, before they are decoded together. */
export function flawsOf(parts: readonly Part[]): Flaws {
  const flaws: Flaws = { problems: [], doubts: [], flawed: [] };
  const [first] = parts;
  if (!first) return flaws;
  const siblings: Siblings = {
    first,
    previous: undefined,
    largest: parts.reduce((most, { size }) => Math.max(most, size), 0),
    anyClosedByCut: parts.some(({ fenced, after }) => fenced && after === "cut"),
    anySigned: parts.some((part) => part.after !== "nothing" && !isLast(part)),
    anyBackquotes: parts.some(({ backquotes }) => backquotes),
  };
  for (const [index, part] of parts.entries()) {
    const before = flaws.problems.length + flaws.doubts.length;
    const add = (severity: Evidence["severity"], { code, message }: Note): void => {
      const several = part.number !== null && (parts.length > 1 || (part.total ?? 1) > 1);
      flaws[severity].push({ code, message: several ? `Part ${part.number}: ${message}` : message });
    };
    for (const note of part.problems) add("problems", note);
    for (const note of part.doubts) add("doubts", note);
    for (const { severity, find } of part.range ? [] : EVIDENCE) {
      const note = find(part, siblings);
      if (note) add(severity, note);
    }
    if (flaws.problems.length + flaws.doubts.length > before) flaws.flawed.push(part);
    siblings.previous = (part.number ?? 0) + 1 === parts[index + 1]?.number || part.number === null ? part : undefined;
  }
  return flaws;
}
