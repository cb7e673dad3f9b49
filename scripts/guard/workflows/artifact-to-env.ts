import type { Rule } from "../rule.ts";
import { type Call, parseCalls, listFilesRead, findStdoutRedirect, listVariables } from "../shell.ts";
import { toShellScript, type Step, type Workflow } from "./workflow.ts";

/** These files belong to the runner or come with a checkout. */
const NOT_FROM_ARTIFACT = /GITHUB_(EVENT|ACTION)_PATH|^\/(etc|proc|dev)\/|^(\.\/)?(\.\w|package\.json$)/;

export const artifactToEnv: Rule<Workflow> = {
  id: "workflow/artifact-to-env",
  severity: "error",
  impact:
    "A pull request makes the artifact. One line break in it sets any variable, such as LD_PRELOAD, for the privileged steps that follow.",
  fix: "Check the value's form where it is used, and keep it out of GITHUB_ENV.",
  *find({ triggers, steps }) {
    const downloads = triggers.includes("workflow_run") ? steps.filter(downloadsArtifact) : [];
    for (const step of new Set(downloads.flatMap((download) => [download, ...download.listLaterSteps()]))) {
      const script = toShellScript(step);
      const write = findArtifactWrite(script);
      if (!write) continue;
      const nth = script.slice(0, write.node.pos).split("GITHUB_ENV").length - 1;
      const message = "a downloaded artifact's content is written to GITHUB_ENV.";
      yield { line: step.node.at("run").findLine("GITHUB_ENV", nth), message };
    }
  },
};

function downloadsArtifact({ action, scripts }: Step): boolean {
  return (
    action.includes("download-artifact") ||
    scripts.some(({ text }) => /\bgh run download\b|\.downloadArtifact\(/.test(text))
  );
}

function findArtifactWrite(script: string): Call | undefined {
  const calls = parseCalls(script);
  const readers = calls.filter(
    (call) => readsArtifact(call) && ![call, ...call.pipedTo].some(printsOnlyNumber),
  );
  const capturers = new Set(readers.map(({ capturedBy }) => capturedBy));
  const assigned = calls
    .filter((call) => capturers.has(call))
    .flatMap(({ node }) =>
      [...node.prefix, ...node.args].flatMap((word) => (word.type === "Assignment" ? word.name : [])),
    );
  const variables = new Set([
    ...assigned,
    ...readers.filter(({ name }) => name === "read").flatMap(({ args }) => args),
  ]);
  for (const [, checked] of script.matchAll(/\$\{?(\w+)\}?"? +=~ +\^\[[\w.-]+\]\S*\$/g))
    variables.delete(checked!);
  const usesArtifact = (call: Call): boolean =>
    readers.includes(call) ||
    capturers.has(call) ||
    listVariables(call.node).some((name) => variables.has(name));
  return calls.find((call) => usesArtifact(call) && [call, ...call.pipedTo].some(appendsToEnv));
}

function readsArtifact(call: Call): boolean {
  const unzips = call.name === "unzip" && call.args.includes("-p");
  return unzips || listFilesRead(call).some((file) => !NOT_FROM_ARTIFACT.test(file));
}

function printsOnlyNumber({ name, args }: Call): boolean {
  return (
    /^(wc|(md5|sha\d+)sum)$/.test(name) ||
    (name === "tr" && /^-(dc|cd) \[?(0-9|:digit:)\]?$/.test(args.join(" ")))
  );
}

function appendsToEnv(call: Call): boolean {
  return [findStdoutRedirect(call)?.target ?? "", ...(call.name === "tee" ? call.args : [])].some((target) =>
    target.includes("GITHUB_ENV"),
  );
}
