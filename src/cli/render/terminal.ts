import type { FileState } from "../../model/file.js";

const SGR = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;
export type Style = keyof typeof SGR;

export const STATE_STYLES: Record<FileState, Style> = { complete: "green", incomplete: "yellow", damaged: "red" };

/** What a stream can show. */
export interface Terminal {
  /** Infinite in a pipe or file, where nothing should be cut. */
  columns: number;
  paint(style: Style | undefined, text: string): string;
}

/** Colour is for terminals, unless NO_COLOR or FORCE_COLOR says otherwise. COLUMNS overrides the width. */
export function terminalOf(stream: { isTTY?: boolean; columns?: number }, env = process.env): Terminal {
  const wanted = env.FORCE_COLOR ? env.FORCE_COLOR !== "0" : stream.isTTY && env.TERM !== "dumb";
  const coloured = wanted && !env.NO_COLOR;
  const ownWidth = stream.isTTY ? stream.columns || 80 : Number.POSITIVE_INFINITY;
  return {
    columns: Number(env.COLUMNS) >= 1 ? Math.floor(Number(env.COLUMNS)) : ownWidth,
    paint: (style, text) => (coloured && style && text ? `\x1b[${SGR[style]}m${text}\x1b[0m` : text),
  };
}
