/** These actions run an input as code under a name that `SCRIPT_NAME` does not match. */
const KNOWN_INPUTS = new Map([
  ["8398a7/action-slack", ["custom_payload"]],
  ["addnab/docker-run-action", ["options", "shell"]],
  ["cardinalby/js-eval-action", ["expression"]],
  ["cypress-io/github-action", ["build", "command", "command-prefix", "install-command", "start"]],
  ["devorbitus/yq-action-output", ["cmd"]],
  ["gautamkrishnar/blog-post-workflow", ["item_exec"]],
  ["imjohnbo/issue-bot", ["body", "linked-comments-new-issue-text", "linked-comments-previous-issue-text"]],
  ["lucasbento/auto-close-issues", ["issue-close-message"]],
  ["mikefarah/yq", ["cmd"]],
  ["nick-fields/retry", ["command", "new_command_on_retry", "on_retry_command"]],
  ["nick-invision/retry", ["command", "new_command_on_retry", "on_retry_command"]],
  ["roots/issue-closer-action", ["issue-close-message", "pr-close-message"]],
  ["sergeysova/jq-action", ["cmd"]],
  ["skitionek/notify-microsoft-teams", ["overwrite"]],
  ["tibdex/backport", ["body_template", "head_template", "labels_template", "title_template"]],
  ["uraimo/run-on-arch-action", ["install", "setup"]],
  ["vmactions/freebsd-vm", ["prepare"]],
  ["vmactions/netbsd-vm", ["prepare"]],
  ["vmactions/openbsd-vm", ["prepare"]],
  ["wandalen/wretry.action", ["command"]],
]);

/** An input such as `script_path` or `run-id` only describes a script, so the whole name must match. */
const SCRIPT_NAME = /^((inline|pre|post|before|after|shell|bash)[-_]?)?(script|run)$/;
const COMMAND_NAME = /(^|[-_])(commands?|cmd)$/;

/** Whether the action runs this input as code. GitHub ignores the case of an input's name. */
export function isScriptInput(action: string, input: string): boolean {
  const name = input.toLowerCase();
  return SCRIPT_NAME.test(name) || (KNOWN_INPUTS.get(action)?.includes(name) ?? false);
}

/**
 * Whether an input of an unknown action reads as a command line. Chat bots also have a `command`, which is a comment
 * to parse, so the value must start with a program's name and not with an expression or a slash command.
 */
export function looksLikeCommandLine(input: string, value: string): boolean {
  return COMMAND_NAME.test(input.toLowerCase()) && /^\s*(\w|\.\/|\/\w+\/)\S*\s/.test(value);
}
