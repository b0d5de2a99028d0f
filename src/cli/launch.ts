#!/usr/bin/env node
// Starts the program from the bytecode that the build left, which is quicker than compiling it.
import { existsSync, readFileSync } from "node:fs";
import { bytecodePath, startProgram } from "./compiled.js";

const bytecode = bytecodePath(__dirname);
startProgram(__dirname, require, existsSync(bytecode) ? readFileSync(bytecode) : undefined);
