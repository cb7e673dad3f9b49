import { XportError } from "../system/error.ts";

const LONGEST_QUOTE = 300;

/** A failed call to a forge. */
export class ForgeFailure extends XportError {
  /** What happened, without the cure. */
  readonly seen: string;
  /** The forge gave no verdict: the call may have taken effect, and may succeed if repeated. */
  readonly transient: boolean;

  constructor(seen: string, cure: string, transient = false) {
    super(`${seen}. ${cure}`);
    this.seen = seen;
    this.transient = transient;
  }
}

/** A server's words as one short, inert line. A proxy's error page may echo the request, token and all. */
export function quoteServer(text: string, token: string): string {
  const line = text
    .replaceAll(token, "***")
    .replaceAll(/[\p{C}\s]+/gu, " ")
    .trim();
  return line.length > LONGEST_QUOTE ? `${line.slice(0, LONGEST_QUOTE)}…` : line;
}
