import type { Rule } from "../rule.ts";
import { type Call, callsIn, stdoutOf, variablesIn } from "../shell.ts";
import { shellText, type Step, type Workflow } from "./workflow.ts";

const READERS = new Set(["cat", "head", "tail", "jq", "yq", "sed", "awk", "grep", "cut", "tr", "unzip"]);

export const artifactToEnv: Rule<Workflow> = {
  id: "workflow/artifact-to-env",
  severity: "error",
  impact:
    "A pull request makes the artifact. One line end in it sets any variable, such as LD_PRELOAD, for the privileged steps that follow.",
  fix: "Check the value's form where it is used, and keep it out of GITHUB_ENV.",
  *find({ triggers, steps }) {
    const downloads = triggers.includes("workflow_run") ? steps.filter(downloadsArtifact) : [];
    for (const step of new Set(downloads.flatMap((download) => [download, ...download.later()]))) {
      if (writesFileToEnv(callsIn(shellText(step))))
        yield {
          line: step.script.line("GITHUB_ENV"),
          message: "a downloaded artifact's content is written to GITHUB_ENV.",
        };
    }
  },
};

function downloadsArtifact({ action, script }: Step): boolean {
  return action.includes("download-artifact") || /\bgh run download\b|\.downloadArtifact\(/.test(script.text);
}

function writesFileToEnv(calls: Call[]): boolean {
  const readers = calls.filter(readsFile);
  const fed = new Set(readers.map(({ capturedBy }) => capturedBy));
  const assigned = calls
    .filter((call) => fed.has(call))
    .flatMap(({ node }) =>
      [...node.prefix, ...node.args].flatMap((word) => (word.type === "Assignment" ? word.name : [])),
    );
  const variables = new Set([
    ...assigned,
    ...readers.filter(({ name }) => name === "read").flatMap(({ args }) => args),
  ]);
  const carries = (call: Call): boolean =>
    readers.includes(call) || fed.has(call) || variablesIn(call.node).some((name) => variables.has(name));
  return calls.some((call) => carries(call) && [call, ...call.pipedTo].some(appendsToEnv));
}

/** `$(< file)` is a command with no name. */
function readsFile({ name, args, redirects }: Call): boolean {
  const files = args
    .filter((arg) => !arg.startsWith("-"))
    .slice(["cat", "head", "tail", "unzip"].includes(name) ? 0 : 1);
  return (
    redirects.some(({ operator }) => operator === "<") ||
    (READERS.has(name) &&
      !["tr", "cut"].includes(name) &&
      files.some((file) => !file.includes("GITHUB_EVENT_PATH")))
  );
}

function appendsToEnv(call: Call): boolean {
  return [stdoutOf(call)?.target ?? "", ...(call.name === "tee" ? call.args : [])].some((target) =>
    target.includes("GITHUB_ENV"),
  );
}
