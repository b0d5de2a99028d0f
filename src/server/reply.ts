import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";

/** One request, with what its route picked out of it. */
export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  parameters: URLSearchParams;
  /** The `:id` of the path, where the route has one. */
  id: number;
}

/** A refusal, sent as `{"error":{"code":…,"message":…}}`. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly headers: OutgoingHttpHeaders = {},
  ) {
    super(message);
  }
}

export function noSuchFile(id: number): HttpError {
  return new HttpError(404, "not-found", `there is no file ${id}`);
}

export function send(response: ServerResponse, type: string, body: string | Buffer): void {
  response.setHeader("Content-Type", type);
  response.setHeader("Content-Length", Buffer.byteLength(body));
  response.end(body);
}

export function sendJson(response: ServerResponse, value: unknown): void {
  send(response, "application/json; charset=utf-8", `${JSON.stringify(value)}\n`);
}
