export { formatCount } from "../../model/text.js";
export { formatBytes, formatDuration } from "../../status/wording.js";
export { type Style, type Terminal, terminalOf } from "./terminal.js";
export { truncate } from "./width.js";
