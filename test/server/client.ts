import { once } from "node:events";
import { type IncomingMessage, type OutgoingHttpHeaders, request } from "node:http";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** Unlike `fetch`, this sends the path and the Host header as given. */
async function open(url: string, path: string, headers: OutgoingHttpHeaders, method = "GET") {
  const [response] = await once(request(url, { path, headers, method, agent: false }).end(), "response");
  return response as IncomingMessage;
}

export async function ask(url: string, path: string, headers: OutgoingHttpHeaders = {}, method = "GET") {
  const response = await open(url, path, headers, method);
  const body = await buffer(response);
  const isJson = response.headers["content-type"]?.startsWith("application/json") && body.length > 0;
  return { status: response.statusCode, headers: response.headers, body, json: isJson && JSON.parse(String(body)) };
}

/** Collects server-sent events until the test ends. */
export async function subscribe(url: string, headers: OutgoingHttpHeaders = {}) {
  const response = await open(url, "/api/events", headers);
  onTestFinished(() => void response.destroy());
  let text = "";
  response.setEncoding("utf8").on("data", (chunk) => {
    text += chunk;
  });
  response.on("error", () => {});
  return (event: string) =>
    [...text.matchAll(new RegExp(`^event: ${event}\\n(?:id: (.*)\\n)?data: (.*)\\n\\n`, "gm"))].map(([, id, data]) => ({
      id,
      data: JSON.parse(data ?? ""),
    }));
}
