#!/usr/bin/env node
// Starts the program from the bytecode that the build left, which spares a sixth of a short run.
import { existsSync, readFileSync } from "node:fs";
import { Script } from "node:vm";
import { bytecodePath, programPath } from "./bytecode.js";

const [filename, bytecode] = [programPath(__dirname), bytecodePath(__dirname)];
const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
new Script(readFileSync(filename, "utf8"), { filename, cachedData }).runInThisContext()(require, filename, __dirname);
