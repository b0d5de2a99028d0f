import { printable } from "../model/text.js";
import { type Style, terminalOf } from "./render/index.js";

type Level = "info" | "warning" | "error";
export type Log = (level: Level, event: string, message: string, fields?: object) => void;

const STYLES: Record<Level, Style | undefined> = { info: undefined, warning: "yellow", error: "red" };

/** JSON escapes only the first block of control characters; a log is read on terminals too. */
const escaped = (json: string): string =>
  json.replace(
    /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g,
    (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

/** Lines for people on a terminal, and one JSON object a line anywhere else. */
export function createLog(format: "text" | "json" = process.stderr.isTTY ? "text" : "json"): Log {
  const { paint } = terminalOf(process.stderr);
  return (level, event, message, fields) => {
    const now = new Date();
    const line =
      format === "json"
        ? escaped(JSON.stringify({ time: now.toISOString(), level, event, message, ...fields }))
        : `${paint("dim", now.toTimeString().slice(0, 8))} ${paint(STYLES[level], printable(level === "info" ? message : `${level}: ${message}`))}`;
    process.stderr.write(`${line}\n`);
  };
}
