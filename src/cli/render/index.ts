export { formatCount } from "../../model/text.js";
export { describeParts, formatBytes, formatDuration } from "../../status/wording.js";
export { type Style, type Terminal, terminalOf } from "./terminal.js";
export { truncate } from "./width.js";
