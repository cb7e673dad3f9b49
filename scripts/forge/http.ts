import { messageOf, XportError } from "../system/error.ts";
import { timeLimitMs } from "../system/time-limit.ts";
import { CHECK_API_URL, ForgeFailure, quoteServer } from "./failure.ts";
import { Refusal } from "./refusal.ts";

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

/** A fetch that gives the token to one API only, has a time limit, and returns nothing but JSON that tells of success. */
export function fetchFor(apiUrl: string, token: string): Fetch {
  const origin = originOf(apiUrl);
  const limitMs = timeLimitMs("http");
  return async (url, init) => {
    // The address of a next page comes from the server, and the token would go with it.
    if (new URL(url).origin !== origin) {
      const seen = `${origin} pointed to ${new URL(url).origin}, which the token is not for`;
      throw new ForgeFailure(seen, "If that is the forge's own address, set api_url to it.");
    }
    // fetch drops this header on a redirect to another origin, as it would not drop GitLab's own.
    const headers = { ...(init.headers as object), authorization: `Bearer ${token}`, "user-agent": "xport" };
    const response = await receive(url, { ...init, headers }, limitMs, token);
    const body: unknown = await response
      .clone()
      .json()
      .catch(() => undefined);
    if (!response.ok || (body as { errors?: unknown[] } | undefined)?.errors?.length) {
      throw new Refusal(response, body, token);
    }
    // A sign-in page answers 200 too.
    if (typeof body === "object" && body !== null) return response;
    throw new ForgeFailure(`${apiUrl} did not answer as a forge's API does`, CHECK_API_URL);
  };
}

async function receive(url: string, init: RequestInit, limitMs: number, token: string): Promise<Response> {
  const { origin } = new URL(url);
  const signal = AbortSignal.timeout(limitMs);
  try {
    const response = await fetch(url, { ...init, signal });
    // A body that breaks off is a lost reply, not a malformed one.
    await response.clone().arrayBuffer();
    return response;
  } catch (error) {
    if (!signal.aborted) throw unreachable(origin, error, token);
    const seen = `${origin} did not answer within ${limitMs / 1000} s`;
    throw new ForgeFailure(seen, "Run again, or raise XPORT_TIMEOUT.", true);
  }
}

function originOf(apiUrl: string): string {
  const url = URL.canParse(apiUrl) ? new URL(apiUrl) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url.origin;
  throw new XportError(
    "The forge's address is not a plain web address. Write url and api_url as https://HOST, with no user or password.",
  );
}

function unreachable(origin: string, error: unknown, token: string): ForgeFailure {
  const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
  const reason = quoteServer(messageOf(cause) || (cause.code ?? ""), token);
  const seen = `The connection to ${origin} failed (${reason})`;
  return /certificate/i.test(reason)
    ? new ForgeFailure(seen, "If a private authority signed it, name its file in NODE_EXTRA_CA_CERTS.")
    : new ForgeFailure(seen, "Check the network and the forge's url, then run again.", true);
}
