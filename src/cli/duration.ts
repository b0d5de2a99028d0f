import { InvalidArgumentError } from "commander";

const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800, y: 31_536_000 } as const;

/** "90d", "12h", "1.5" and the like, in seconds; null if it is none. */
export function secondsIn(text: string): number | null {
  const [, count, unit = "s"] = /^(\d{1,9}(?:\.\d{1,3})?)([smhdwy])?$/.exec(text) ?? [];
  return count === undefined ? null : Number(count) * SECONDS[unit as keyof typeof SECONDS];
}

export const DURATION_HINT = "a duration such as 30s, 10m, 12h or 90d";

/** Parses a flag's value. */
export function duration(value: string): number {
  const seconds = secondsIn(value);
  if (seconds === null) throw new InvalidArgumentError(`Give ${DURATION_HINT}.`);
  return seconds;
}
