/**
 * A 48-bit hash, which keeps an index a fraction of the size that its strings would make it. A collision only brings
 * one more row to be compared. Stored indexes hold these values, so the function must never change.
 */
export function keyOf(text: string): number {
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    low = Math.imul(low ^ unit, 0x01000193);
    high = Math.imul(high ^ unit, 0x85ebca6b);
    high ^= high >>> 15;
  }
  // Signed, because that is what SQLite fits in six bytes.
  return (high >> 16) * 0x1_0000_0000 + (low >>> 0);
}
