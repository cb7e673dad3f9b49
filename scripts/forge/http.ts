import { debug } from "../system/debug.ts";
import { getMessage, XportError } from "../system/error.ts";
import { getTimeoutMs } from "../system/timeout.ts";
import type { ForgeAdapter } from "./adapter.ts";
import type { Fetch } from "./api.ts";
import { CHECK_API_URL, ForgeError, sanitizeServerText } from "./errors.ts";
import { HttpError } from "./http-error.ts";

/** The returned fetch sends the token to one origin only, has a time limit, and throws unless it gets good JSON. */
export function createFetch(apiUrl: string, token: string, adapter: ForgeAdapter): Fetch {
  const origin = parseOrigin(apiUrl);
  const timeoutMs = getTimeoutMs("http");
  return async (url, init) => {
    // The address of a next page comes from the server, and the token would go with it.
    if (new URL(url).origin !== origin) {
      const summary = `${origin} pointed to ${new URL(url).origin}, which the token is not for`;
      throw new ForgeError(summary, "If that is the forge's own address, set api_url to it.");
    }
    // fetch drops this header on a redirect to another origin, but would keep a forge's custom token header.
    const headers = { ...(init.headers as object), authorization: `Bearer ${token}`, "user-agent": "xport" };
    const response = await send(url, { ...init, headers }, timeoutMs, token);
    const copy = response.clone();
    const body = (await copy.json().catch(() => undefined)) as { errors?: unknown[] } | undefined;
    if (!response.ok || body?.errors?.length) throw new HttpError(response, body, token, adapter);
    // A sign-in page has status 200 too.
    if (typeof body === "object" && body !== null) return response;
    throw new ForgeError(`${apiUrl} did not answer like a forge's API`, CHECK_API_URL);
  };
}

async function send(url: string, init: RequestInit, timeoutMs: number, token: string): Promise<Response> {
  const signal = AbortSignal.timeout(timeoutMs);
  const startedAt = performance.now();
  // A server could put the token in the address of a next page.
  const request = `${init.method ?? "GET"} ${url.replaceAll(token, "***")}`;
  try {
    const response = await fetch(url, { ...init, signal });
    // The body is read here so that one that breaks off counts as a lost reply, not as a malformed one.
    await response.clone().arrayBuffer();
    debug("http", `${request}: ${response.status}`, startedAt);
    return response;
  } catch (error) {
    const { origin } = new URL(url);
    const timeout = `${origin} did not answer within ${timeoutMs / 1000} s`;
    const failure = signal.aborted
      ? new ForgeError(timeout, "Run again, or raise XPORT_TIMEOUT.", true)
      : toConnectionError(origin, error, token);
    debug("http", `${request}: ${failure.summary}`, startedAt);
    throw failure;
  }
}

function parseOrigin(apiUrl: string): string {
  const url = URL.parse(apiUrl);
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url.origin;
  throw new XportError(
    "The forge's address is not a plain web address. Write url and api_url as https://HOST, with no user or password.",
  );
}

function toConnectionError(origin: string, error: unknown, token: string): ForgeError {
  const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
  const reason = sanitizeServerText(getMessage(cause) || (cause.code ?? ""), token);
  const summary = `The connection to ${origin} failed (${reason})`;
  return /certificate/i.test(reason)
    ? new ForgeError(summary, "If a private authority signed it, name its file in NODE_EXTRA_CA_CERTS.")
    : new ForgeError(summary, "Check the network and the forge's url, then run again.", true);
}
