import { showCheck } from "./human-check.ts";
import { showSync } from "./human-sync.ts";
import type { Result } from "./outcome.ts";
import { Terminal, type View } from "./terminal.ts";

export const FORMATS = { human, json } satisfies Record<string, (result: Result, view: View) => string>;

export type Format = keyof typeof FORMATS;

function human(result: Result, view: View): string {
  const out = new Terminal(view);
  if (result.command === "check") showCheck(result, out);
  else showSync(result, out);
  return out.toString();
}

export function json(result: object): string {
  return `${JSON.stringify(result, null, 2)}\n`;
}
