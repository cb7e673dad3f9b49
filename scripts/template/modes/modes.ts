import type { ModeName } from "../../../schema/fleet.ts";
import { block } from "./block.ts";
import { copy } from "./copy.ts";
import { merge } from "./merge.ts";
import type { TemplateEntry, Mode } from "./mode.ts";

/** The repository owns all of a file that it has. */
const owned: Mode = { ...copy, apply: async () => undefined };

const MODES: Record<ModeName, Mode> = { copy, block, merge, create: owned, ignore: owned };

export function getMode({ rule }: Pick<TemplateEntry, "rule">): Mode {
  return MODES[rule.mode ?? "copy"];
}
