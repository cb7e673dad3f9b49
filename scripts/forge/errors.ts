import { XportError } from "../system/error.ts";

const LONGEST_QUOTE = 300;

export const CHECK_API_URL = "Check the forge's url and api_url.";

/** A failed call to a forge. */
export class ForgeError extends XportError {
  /** What happened, without the cure. */
  readonly summary: string;
  /** The forge gave no verdict: the call may have taken effect, and may succeed if repeated. */
  readonly transient: boolean;

  constructor(seen: string, cure: string, transient = false) {
    super(`${seen}. ${cure}`);
    this.summary = seen;
    this.transient = transient;
  }
}

/** The forge's verdict on the request. */
export class RequestRejectedError extends ForgeError {
  constructor(
    seen: string,
    cure: string,
    readonly status: number,
  ) {
    super(seen, cure);
  }
}

/** A limit is no verdict on the request. `waitMs` is how long it holds, where the forge says so. */
export class RateLimitError extends ForgeError {
  constructor(
    seen: string,
    readonly waitMs?: number,
  ) {
    super(seen, "Wait a while and run again, or raise write_interval_ms.", true);
  }
}

/** A server's words as one short, inert line. A proxy's error page may echo the request, token and all. */
export function sanitizeServerText(text: string, token: string): string {
  const line = text
    .replaceAll(token, "***")
    .replaceAll(/[\p{C}\s]+/gu, " ")
    .trim();
  return line.length > LONGEST_QUOTE ? `${line.slice(0, LONGEST_QUOTE)}…` : line;
}
