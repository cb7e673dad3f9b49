import type { Rule } from "../rule.ts";
import { findExpressions, isUntrusted } from "./expressions.ts";
import { listFlows, type Workflow } from "./workflow.ts";

export const scriptInjection: Rule<Workflow> = {
  id: "workflow/script-injection",
  severity: "error",
  impact:
    "GitHub pastes the text into the script before it runs, so whoever wrote the text runs code with the job's secrets.",
  fix: 'Pass it through "env", and read the variable in the script.',
  *find({ steps }) {
    for (const { script, env } of steps) {
      const texts = findExpressions(script.text).map(({ text }) => text);
      for (const [index, text] of texts.entries()) {
        const flow = listFlows(text, env).find(isUntrusted);
        const nth = texts.slice(0, index).filter((earlier) => earlier === text).length;
        if (!flow) continue;
        const message = `${flow.replace("json:", "")} is untrusted input, and is pasted into a script.`;
        yield { line: script.findLine(text, nth), message };
      }
    }
  },
};
