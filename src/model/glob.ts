import { folded } from "./text.js";

/** `*` is any run of characters and `?` any one. Only the last `*` is ever retried, so no pattern is slow. */
function matches(pattern: string, text: string): boolean {
  let star = -1;
  let resume = 0;
  let index = 0;
  for (let at = 0; at < text.length; ) {
    if (pattern[index] === "*") [star, resume] = [index++, at];
    else if (pattern[index] === "?" || pattern[index] === text[at]) [index, at] = [index + 1, at + 1];
    else if (star < 0) return false;
    else [index, at] = [star + 1, ++resume];
  }
  while (pattern[index] === "*") index++;
  return index === pattern.length;
}

/** Whether any of the patterns matches the whole text, in any letter case. */
export function matchesAny(patterns: readonly string[], text: string): boolean {
  return patterns.some((pattern) => matches(folded(pattern), folded(text)));
}
