import type { Rule } from "../rule.ts";
import { type Call, callsIn, filesRead, stdoutOf, variablesIn } from "../shell.ts";
import { shellText, type Step, type Workflow } from "./workflow.ts";

/** The runner's own files, and those that come with a checkout. */
const NOT_FROM_ARTIFACT = /GITHUB_(EVENT|ACTION)_PATH|^\/(etc|proc|dev)\/|^(\.\/)?(\.\w|package\.json$)/;

export const artifactToEnv: Rule<Workflow> = {
  id: "workflow/artifact-to-env",
  severity: "error",
  impact:
    "A pull request makes the artifact. One line break in it sets any variable, such as LD_PRELOAD, for the privileged steps that follow.",
  fix: "Check the value's form where it is used, and keep it out of GITHUB_ENV.",
  *find({ triggers, steps }) {
    const downloads = triggers.includes("workflow_run") ? steps.filter(downloadsArtifact) : [];
    for (const step of new Set(downloads.flatMap((download) => [download, ...download.later()]))) {
      const script = shellText(step);
      const write = writeOfFile(script);
      if (write)
        yield {
          line: step.script.line(
            "GITHUB_ENV",
            script.slice(0, write.node.pos).split("GITHUB_ENV").length - 1,
          ),
          message: "a downloaded artifact's content is written to GITHUB_ENV.",
        };
    }
  },
};

function downloadsArtifact({ action, script }: Step): boolean {
  return action.includes("download-artifact") || /\bgh run download\b|\.downloadArtifact\(/.test(script.text);
}

function writeOfFile(script: string): Call | undefined {
  const calls = callsIn(script);
  const readers = calls.filter((call) => readsArtifact(call) && ![call, ...call.pipedTo].some(givesNumber));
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
  for (const [, checked] of script.matchAll(/\$\{?(\w+)\}?"? +=~ +\^\[[\w.-]+\]\S*\$/g))
    variables.delete(checked!);
  const carries = (call: Call): boolean =>
    readers.includes(call) || fed.has(call) || variablesIn(call.node).some((name) => variables.has(name));
  return calls.find((call) => carries(call) && [call, ...call.pipedTo].some(appendsToEnv));
}

function readsArtifact(call: Call): boolean {
  const unzips = call.name === "unzip" && call.args.includes("-p");
  return unzips || filesRead(call).some((file) => !NOT_FROM_ARTIFACT.test(file));
}

function givesNumber({ name, args }: Call): boolean {
  return (
    /^(wc|(md5|sha\d+)sum)$/.test(name) ||
    (name === "tr" && /^-(dc|cd) \[?(0-9|:digit:)\]?$/.test(args.join(" ")))
  );
}

function appendsToEnv(call: Call): boolean {
  return [stdoutOf(call)?.target ?? "", ...(call.name === "tee" ? call.args : [])].some((target) =>
    target.includes("GITHUB_ENV"),
  );
}
