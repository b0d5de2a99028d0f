// The package's "unspool/codecs": encoding and decoding in memory, without SQLite.
export { type EncodeOptions, encode } from "../compose/encode.js";
export { UnspoolError } from "../model/errors.js";
export type { Encoding, Note } from "../model/file.js";
export { type DecodedFile, type DecodeOptions, decode } from "./decode.js";
