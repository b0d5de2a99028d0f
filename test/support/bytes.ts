import { createCipheriv, createHash } from "node:crypto";

/** The same random-looking bytes for the same seed. */
export function seededBytes(size: number, seed: number | string = 1) {
  const key = createHash("sha256").update(String(seed)).digest();
  return createCipheriv("aes-256-ctr", key, Buffer.alloc(16)).update(Buffer.alloc(size));
}

export const sha256 = (data: Uint8Array) => createHash("sha256").update(data).digest("hex");
