import { type Cipher, createCipheriv, createHash } from "node:crypto";

/** Seeded randomness from AES in counter mode, which gives gigabytes a second. */
export class Random {
  private readonly cipher: Cipher;
  private pool: Buffer = Buffer.alloc(0);
  private used = 0;

  constructor(seed: string) {
    this.cipher = createCipheriv("aes-256-ctr", createHash("sha256").update(seed).digest(), Buffer.alloc(16));
  }

  bytes(size: number): Buffer {
    return this.cipher.update(Buffer.alloc(size));
  }

  /** A whole number from `low` to `high`, both included. */
  between(low: number, high: number): number {
    if (this.used === this.pool.length) [this.pool, this.used] = [this.bytes(4096), 0];
    this.used += 4;
    return low + (this.pool.readUInt32LE(this.used - 4) % (high - low + 1));
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between(0, items.length - 1)] as Item;
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    return items
      .map((item) => ({ item, place: this.between(0, 2 ** 30) }))
      .sort((a, b) => a.place - b.place)
      .map(({ item }) => item);
  }
}
