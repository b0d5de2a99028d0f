export { findScript } from "./find.js";
export type { Decoders, Member, Script } from "./types.js";
export { unpackShar } from "./unpack.js";
