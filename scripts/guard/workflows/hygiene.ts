// The warnings: none is a hole by itself, and each makes another fault worse.
import type { Rule } from "../rule.ts";
import type { Workflow } from "./workflow.ts";

export const unpinnedAction: Rule<Workflow> = {
  id: "workflow/unpinned-action",
  severity: "warning",
  impact: "Whoever controls the action can move its tag or branch to other code.",
  fix: "Pin it to a full commit SHA, with its version in a comment.",
  find: ({ jobs, steps }) =>
    [...jobs, ...steps.map(({ part }) => part)]
      .map((part) => part.at("uses"))
      .filter(({ text }) => text !== "" && !/^[.$]\/|@([0-9a-f]{40}|sha256:[0-9a-f]{64})$/i.test(text))
      .map((uses) => ({ line: uses.line(), message: `${uses.text} is not pinned to a commit.` })),
};

export const permissions: Rule<Workflow> = {
  id: "workflow/permissions",
  severity: "warning",
  impact: "The token can do far more than the jobs need, and so can anything that gets hold of it.",
  fix: 'Set "permissions: {}" for the workflow, and give each job what it needs.',
  *find(workflow) {
    if (workflow.isAction) return;
    const lacking = workflow.at("permissions").exists
      ? undefined
      : workflow.jobs.find((job) => !job.at("permissions").exists);
    if (lacking)
      yield {
        line: lacking.line(),
        message: 'the workflow sets no "permissions", so its token has the repository\'s default.',
      };
    for (const granted of [workflow, ...workflow.jobs].map((level) => level.at("permissions"))) {
      if (granted.text === "write-all")
        yield { line: granted.line(), message: "the token may write everything." };
    }
  },
};

const AUTHOR_CHECK =
  /author_association|\.(user|sender)\.(login|id)|github\.(triggering_)?actor|collaborator|permission-?level|check-?\w*-?permission|membership/i;

export const openCommand: Rule<Workflow> = {
  id: "workflow/open-command",
  severity: "warning",
  impact: "Anyone who can comment can start the job, with the repository's secrets.",
  fix: 'Check github.event.comment.author_association in the job\'s "if".',
  *find(workflow) {
    if (!workflow.triggers.some((name) => name.endsWith("_comment"))) return;
    for (const job of workflow.jobs) {
      const conditions = [job, ...job.at("steps").children].map((part) => part.at("if"));
      const command = conditions.find(({ text }) => text.includes("comment.body"));
      const isChecked = workflow
        .gatesOf(job)
        .some((gate) => AUTHOR_CHECK.test(gate.at("if").text + gate.at("steps").text));
      if (command && !isChecked)
        yield { line: command.line(), message: `the job ${job.key} obeys a comment, whoever wrote it.` };
    }
  },
};

export const broadPush: Rule<Workflow> = {
  id: "workflow/broad-push",
  severity: "warning",
  impact: "It runs for every branch and tag, a cascade's branch included, before anyone has reviewed it.",
  fix: 'Add "branches", "tags" or "paths" under "push".',
  find: (workflow) =>
    workflow.triggers.includes("push") && workflow.at("on", "push").children.length === 0
      ? [{ line: workflow.at("on").line("push"), message: "the workflow runs on every push." }]
      : [],
};
