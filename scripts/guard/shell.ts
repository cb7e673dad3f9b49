import { type Command, forEachChild, parse, type Redirection, type SyntaxNode } from "unbash";

/** A simple command, and where its output goes. */
export interface Call {
  node: Command;
  /** Without its folder, and past wrappers such as `sudo`. */
  name: string;
  args: string[];
  /** Its own, and those of the blocks around it, innermost first. */
  redirects: Redirection[];
  /** The later commands of its pipelines. */
  pipedTo: Call[];
  /** Set inside `$(…)`: what takes the output. */
  capturedBy?: Call | "shell";
}

type Surroundings = Pick<Call, "redirects" | "pipedTo" | "capturedBy">;

const WRAPPERS = new Set([
  "sudo",
  "doas",
  "command",
  "builtin",
  "exec",
  "time",
  "nohup",
  "nice",
  "timeout",
  "env",
]);
const SHELLS = new Set(["sh", "bash", "zsh", "dash", "ksh"]);
const MOST_NESTED_SCRIPTS = 8;

/** Every simple command of a script, also inside substitutions, `eval` and `sh -c`. */
export function callsIn(script: string): Call[] {
  return callsUnder(parse(script), { redirects: [], pipedTo: [] }, 0);
}

/** The variables whose values a piece of script expands. Their length, or whether they are set, is not their value. */
export function variablesIn(node: SyntaxNode): string[] {
  if (node.type === "SimpleExpansion") return [node.text.slice(1)];
  if (node.type === "ParameterExpansion") {
    const onlyTests =
      node.prefix === "#" || (node.operation?.type === "Default" && node.operation.operator.endsWith("+"));
    return onlyTests ? [] : [node.parameter];
  }
  return node.type === "CommandExpansion" ? [] : childrenOf(node).flatMap(variablesIn);
}

/** The redirection that takes a call's stdout, if any. */
export function stdoutOf({
  redirects,
}: Pick<Call, "redirects">): { target: string; duplicates: boolean } | undefined {
  for (const redirect of redirects) {
    if (redirect.type !== "Redirect" || !redirect.operator.includes(">") || redirect.operator === "<>")
      continue;
    const { descriptor, target, operator } = redirect;
    if (!descriptor || (descriptor.type === "FileDescriptor" && descriptor.value === 1))
      return { target: target?.value ?? "", duplicates: operator === ">&" };
  }
  return undefined;
}

function callsUnder(node: SyntaxNode, around: Surroundings, depth: number): Call[] {
  if (node.type === "Command") return callsOfCommand(node, around, depth);
  if (node.type === "Redirected")
    return callsUnder(
      node.command,
      { ...around, redirects: [...node.redirects, ...around.redirects] },
      depth,
    );
  if (node.type === "CommandExpansion" || node.type === "ProcessSubstitution") {
    return node.script
      ? callsUnder(
          node.script,
          { redirects: [], pipedTo: [], capturedBy: around.capturedBy ?? "shell" },
          depth,
        )
      : [];
  }
  if (node.type !== "Pipeline") return childrenOf(node).flatMap((child) => callsUnder(child, around, depth));
  let calls: Call[] = [];
  let next = around;
  for (const stage of node.commands.toReversed()) {
    const own = callsUnder(stage, next, depth);
    calls = [...own, ...calls];
    next = { ...around, redirects: [], pipedTo: own[0] ? [own[0], ...next.pipedTo] : next.pipedTo };
  }
  return calls;
}

function callsOfCommand(node: Command, around: Surroundings, depth: number): Call[] {
  const words = [
    node.name?.value ?? "",
    ...node.args.map((arg) => (arg.type === "Word" ? arg.value : arg.text)),
  ];
  const [name = "", ...args] = unwrapped(words);
  const call: Call = {
    ...around,
    node,
    name: name.replace(/.*\//, ""),
    args,
    redirects: [...node.redirects.toReversed(), ...around.redirects],
  };
  const script =
    call.name === "eval"
      ? args.join(" ")
      : SHELLS.has(call.name)
        ? args.find((_, index) => /^-\w*c$/.test(args[index - 1] ?? ""))
        : undefined;
  const inner = script && depth < MOST_NESTED_SCRIPTS ? callsUnder(parse(script), call, depth + 1) : [];
  const substituted = childrenOf(node).flatMap((child) =>
    callsUnder(child, { redirects: [], pipedTo: [], capturedBy: call }, depth),
  );
  // What `eval "$(…)"` runs is that output, and not the text between the brackets.
  return [call, ...inner.filter(({ capturedBy }) => capturedBy === call.capturedBy), ...substituted];
}

function unwrapped(words: string[]): string[] {
  if (
    !WRAPPERS.has(words[0]!.replace(/.*\//, "")) ||
    (words[0] === "command" && /^-[vV]$/.test(words[1] ?? ""))
  )
    return words;
  const start = words.findIndex(
    (word, index) => index > 0 && !/^(-|\w+=|\d+[smh]?$)/.test(word) && words[index - 1] !== "-u",
  );
  return start < 0 ? words : unwrapped(words.slice(start));
}

function childrenOf(node: SyntaxNode): SyntaxNode[] {
  const children: SyntaxNode[] = [];
  forEachChild(node, (child) => children.push(child));
  return children;
}
