import type { Pack } from "../rule.ts";
import { builtInPlace, builtTwice, type CodeSubject, constructionsIn, intoSibling } from "./in-code.ts";
import { inWorkflowComment, twiceInScript, twiceInWorkflow } from "./in-scripts.ts";

/** One path, one reference. */
export const pack: Pack<CodeSubject> = {
  rules: [builtInPlace, intoSibling, twiceInWorkflow, inWorkflowComment, builtTwice, twiceInScript],
  read: (file, words) => ({ ...file, words, constructions: constructionsIn({ ...file, words }) }),
};
