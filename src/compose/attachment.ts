import { createHash } from "node:crypto";
import { encodeBase64 } from "../codecs/base64.js";
import { encodeQuotedPrintable } from "../codecs/quoted-printable.js";
import { field, parameterWords } from "./headers.js";

/** "=_" cannot occur in base64 or quoted-printable. */
const BOUNDARY = "=_unspool";

export const MIME_VERSION = field("MIME-Version", "1.0");

/** A multipart, although it has one part: its closing line shows that the data is whole, and where it stops. */
export function attachmentMessage(data: Uint8Array, name: string, transfer: "base64" | "quoted-printable"): Buffer {
  const head = [
    MIME_VERSION,
    field("Content-Type", "multipart/mixed;", `boundary="${BOUNDARY}"`),
    `\n--${BOUNDARY}\n`,
    field("Content-Type", "application/octet-stream;", ...parameterWords("name", name)),
    field("Content-Disposition", "attachment;", ...parameterWords("filename", name)),
    field("Content-Transfer-Encoding", transfer),
    field("Content-MD5", createHash("md5").update(data).digest("base64")),
    "\n",
  ];
  const body = transfer === "base64" ? encodeBase64(data) : encodeQuotedPrintable(data);
  return Buffer.concat([Buffer.from(head.join("")), body, Buffer.from(`\n--${BOUNDARY}--\n`)]);
}
