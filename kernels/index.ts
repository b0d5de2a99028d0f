export { base64Lines } from "./base64";
export { findAll } from "./find";
export { uuLines } from "./uu";
export { consumed } from "./window";
export { yencLines } from "./yenc";
