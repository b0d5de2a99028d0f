import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Sink } from "../sink.js";
import type { Kernels } from "./kernels.js";

type Kernel = (from: number, end: number, to: number, argument: number) => number;
type Exports = Record<keyof Kernels, Kernel> & {
  consumed(): number;
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
};

/** Node has this global, but only the DOM's types declare it. */
declare const WebAssembly: {
  validate(binary: Uint8Array): boolean;
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

/** Input passes through a window that fits the processor's cache, so the copies cost little. */
const WINDOW = 64 * 1024;
/** A run may end on its first line, so the window starts small and grows. */
const FIRST_WINDOW = 4 * 1024;
const INPUT = 1024;
const OUTPUT = INPUT + WINDOW + 64;
const PAGES = 4;

/** Null where WebAssembly or its SIMD instructions are absent. */
export function loadSimdKernels(): Kernels | null {
  if (typeof WebAssembly === "undefined") return null;
  const binary = readFileSync(createRequire(import.meta.url).resolve("#dist/kernels.wasm"));
  if (!WebAssembly.validate(binary)) return null;
  const wasm = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;
  wasm.memory.grow(PAGES);
  const memory = new Uint8Array(wasm.memory.buffer);
  const offsets = new Uint32Array(wasm.memory.buffer, OUTPUT);

  function load(text: Buffer, at: number, most: number): number {
    const size = Math.min(most, text.length - at);
    memory.set(new Uint8Array(text.buffer, text.byteOffset + at, size), INPUT);
    return size;
  }

  /** `unit` is the most that the kernel needs to see at once: a stop nearer than that to the window's end is no verdict. */
  function decode(kernel: Kernel, text: Buffer, from: number, sink: Sink, argument: number, unit: number): number {
    for (let at = from, window = FIRST_WINDOW; ; window = Math.min(window * 4, WINDOW)) {
      const size = load(text, at, window);
      sink.append(memory.subarray(OUTPUT, kernel(INPUT, INPUT + size, OUTPUT, argument)));
      const taken = wasm.consumed() - INPUT;
      if (at + size === text.length || size - taken >= unit || (taken === 0 && window === WINDOW)) return at + taken;
      at += taken;
    }
  }

  return {
    uuLines: (text, at, sink, low) => decode(wasm.uuLines, text, at, sink, low, 63),
    base64Lines: (text, at, sink, width) => decode(wasm.base64Lines, text, at, sink, width, width + 2),
    yencLines: (text, at, sink) => decode(wasm.yencLines, text, at, sink, 0, 2),
    lineStarts(text, letters) {
      const pattern = letters.charCodeAt(0) | (letters.charCodeAt(1) << 8);
      const starts: number[] = [];
      // Windows overlap by two bytes, so that a match across their edge is seen once.
      for (let at = 0; at + 2 < text.length; at += WINDOW - 2) {
        const count = (wasm.lineStarts(INPUT, INPUT + load(text, at, WINDOW), OUTPUT, pattern) - OUTPUT) / 4;
        for (let index = 0; index < count; index++) starts.push(at + (offsets[index] ?? 0));
      }
      return starts;
    },
  };
}
