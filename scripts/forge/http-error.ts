import { sanitizeServerText } from "./errors.ts";

const LIMITING_WORDS = /rate limit|abuse detection|submitted too quickly/i;
const SHORTEST_RESET_MS = 1000;

/** A forge's "no", before it is put in words for the user. GraphQL says it with status 200. */
export class HttpError extends Error {
  readonly status: number;
  /** Set where a rate limit was met. */
  readonly limit?: { waitMs?: number };

  constructor({ status, headers }: Response, body: unknown, token: string) {
    super(sanitizeServerText(wordsOf(body), token));
    this.status = status;
    const waitMs = retryAfterMs(headers) ?? resetMs(headers);
    const worded = status < 500 && LIMITING_WORDS.test(this.message);
    if (status === 429 || worded || (status === 403 && waitMs !== undefined)) this.limit = { waitMs };
  }
}

/** For a read that is refused as a way of saying "there is none". */
export async function ignoreStatus<T>(status: number, call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    const refusal = findHttpError(error);
    if (refusal?.status === status && !refusal.limit) return undefined;
    throw error;
  }
}

/** Octokit wraps whatever its fetch throws. */
export function findHttpError(error: unknown): HttpError | undefined {
  return [error, (error as Error).cause].find((part) => part instanceof HttpError);
}

function wordsOf(body: unknown): string {
  const { message, error, errors } = (body ?? {}) as Record<string, unknown>;
  return [message, error, errors].map(describe).filter(Boolean).join(": ");
}

/** GitHub lists `{message}` or `{field, code}`; GitLab lists texts, or texts by field. */
function describe(detail: unknown): string {
  if (Array.isArray(detail)) return detail.map(describe).join("; ");
  if (typeof detail !== "object" || detail === null) return String(detail ?? "");
  const { message, field, code } = detail as Record<string, unknown>;
  if (message || code) return describe(message ?? `${field} is ${code}`);
  return describe(Object.entries(detail).map(([key, value]) => `${key} ${describe(value)}`));
}

function retryAfterMs(headers: Headers): number | undefined {
  const given = headers.get("retry-after") ?? "";
  return /^\d+(\.\d+)?$/.test(given) ? Number(given) * 1000 : until(Date.parse(given), headers);
}

/** Every reply has a reset time, but it applies only to a budget that is spent. */
function resetMs(headers: Headers): number | undefined {
  const read = (name: string): string | null => headers.get(`x-${name}`) ?? headers.get(name);
  if (Number(read("ratelimit-remaining")) > 0) return undefined;
  return until(Number(read("ratelimit-reset") ?? Number.NaN) * 1000, headers);
}

/** By the forge's clock, which ours may not match. */
function until(time: number, headers: Headers): number | undefined {
  const now = Date.parse(headers.get("date") ?? "") || Date.now();
  return Number.isNaN(time) ? undefined : Math.max(time - now, SHORTEST_RESET_MS);
}
