import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";

export interface ForgeRequest {
  method: string;
  /** With its query string. */
  path: string;
  url: URL;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  /** Text and bytes go as they are, anything else as JSON. */
  body?: unknown;
}

export async function readRequest(message: IncomingMessage, origin: string): Promise<ForgeRequest> {
  const { method = "GET", url: path = "/", headers } = message;
  const sent = await buffer(message);
  const body = headers["content-encoding"] === "gzip" ? gunzipSync(sent) : sent;
  return { method, path, url: new URL(origin + path), headers, body };
}

/** A GraphQL query is sent by POST, but only reads. */
export function isApiRead({ method, path, body }: ForgeRequest) {
  return method === "GET" || (path.endsWith("/graphql") && body.includes('"query":"query'));
}

export function sendReply(response: ServerResponse, { status, headers, body = "" }: Reply) {
  const raw = typeof body === "string" || Buffer.isBuffer(body);
  response.setHeader("content-type", raw ? "text/plain" : "application/json; charset=utf-8");
  // Tests block the event loop with git, so an idle connection could time out just as it is used again.
  response.setHeader("connection", "close");
  response.writeHead(status, headers).end(raw ? body : JSON.stringify(body));
}
