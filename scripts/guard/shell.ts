import { type Command, forEachChild, parse, type Redirection, type SyntaxNode } from "unbash";

/** A simple command, and where its output goes. */
export interface Call {
  node: Command;
  /** The program's name, without its folder or wrappers such as `sudo`. */
  name: string;
  args: string[];
  /** The command's own redirections and those of the blocks around it, innermost first. */
  redirects: Redirection[];
  /** The later commands of its pipelines. */
  pipedTo: Call[];
  /** Inside `$(…)`, this is what receives the output. */
  capturedBy?: Call | "shell";
}

type OutputContext = Pick<Call, "redirects" | "pipedTo" | "capturedBy">;

const WRAPPER = /^(.*\/)?(sudo|doas|command|builtin|exec|time|nohup|nice|timeout|env)$/;
const SHELLS = new Set(["sh", "bash", "zsh", "dash", "ksh"]);
const MAX_NESTED_SCRIPTS = 8;

/** The first operand of these programs is a pattern or a script, unless an option gives that. */
const TAKES_SCRIPT = /^([ef]?grep|rg|sed|awk|[jy]q)$/;
/** These programs print the files that they are given. Each is listed with its options that take a value. */
const READERS: [names: RegExp, optionsWithValue?: RegExp][] = [
  [/^[ef]?grep$/, /^(-\w*[ABCmef]|--(include|exclude(-dir)?|regexp))$/],
  [/^rg$/, /^(-\w*[ABCmefgtT]|--(i?glob|type|regexp|ignore-file))$/],
  [/^sed$/, /^-\w*[ef]$/],
  [/^awk$/, /^-[Fvf]$/],
  [/^[jy]q$/, /^(-[fop]|--indent)$/],
  [/^(head|tail)$/, /^-[nc]$/],
  [/^(cut|paste|sort|column|base64|diff)$/, /^-[bcfkowx]$/],
  [/^(cat|tac|nl|less|more|bat|uniq|rev|strings|xxd|od|hexdump)$/],
];

/** Lists every simple command of a script, including those inside substitutions, `eval` and `sh -c`. */
export function parseCalls(script: string): Call[] {
  return collectCalls(parse(script), { redirects: [], pipedTo: [] }, 0);
}

/** Lists the variables whose values a node expands. Taking a length or testing for a value does not count. */
export function listVariables(node: SyntaxNode): string[] {
  if (node.type === "SimpleExpansion") return [node.text.slice(1)];
  if (node.type === "ParameterExpansion") {
    const onlyTests =
      node.prefix === "#" || (node.operation?.type === "Default" && node.operation.operator.endsWith("+"));
    return onlyTests ? [] : [node.parameter];
  }
  return node.type === "CommandExpansion" ? [] : listChildren(node).flatMap(listVariables);
}

/** Whether a call prints what it reads, or most of it. */
export function printsInput({ name, args }: Call): boolean {
  if (name === "xargs") return args.every((arg) => /^(-|\d+$|echo$)/.test(arg));
  if (/^(sed|yq)$/.test(name) && args.some((arg) => /^(-[Enr]*i|--in-?place)/.test(arg))) return false;
  return name === "tr" || name === "tee" || READERS.some(([names]) => names.test(name));
}

/** Lists the files that a call reads through `<`, and those that it is given to print. */
export function listFilesRead({ name, args, redirects }: Call): string[] {
  const redirected = redirects.flatMap((redirect) =>
    redirect.type === "Redirect" && redirect.operator === "<" ? (redirect.target?.value ?? []) : [],
  );
  const reader = READERS.find(([names]) => names.test(name));
  const isValue = (index: number): boolean =>
    reader?.[1]?.test(args[index - 1] ?? "") ||
    (/^(cut|paste)$/.test(name) && args[index - 1] === "-d") ||
    args.slice(Math.max(index - 2, 0), index).some((arg) => /^--arg(json)?$/.test(arg));
  const operands = args.filter((arg, index) => !arg.startsWith("-") && !isValue(index));
  return reader ? [...operands.slice(countScriptOperands(name, args)), ...redirected] : redirected;
}

function countScriptOperands(name: string, args: string[]): number {
  if (name === "yq") return /^(e|ea|eval(-all)?)$/.test(args[0] ?? "") ? 2 : 1;
  const byOption = name === "jq" ? /^-f$/ : /^(-[a-zA-Z]*[ef]|--regexp(=.*)?)$/;
  return TAKES_SCRIPT.test(name) && !args.some((arg) => byOption.test(arg)) ? 1 : 0;
}

/** Finds the redirection of a call's stdout, if it has one. */
export function findStdoutRedirect({ redirects }: Call): { target: string; duplicates: boolean } | undefined {
  for (const redirect of redirects) {
    if (redirect.type !== "Redirect" || !redirect.operator.includes(">") || redirect.operator === "<>")
      continue;
    const { descriptor, target, operator } = redirect;
    if (!descriptor || (descriptor.type === "FileDescriptor" && descriptor.value === 1))
      return { target: target?.value ?? "", duplicates: operator === ">&" };
  }
  return undefined;
}

function collectCalls(node: SyntaxNode, context: OutputContext, depth: number): Call[] {
  if (node.type === "Command") return collectCommandCalls(node, context, depth);
  if (node.type === "Redirected") {
    const redirects = [...node.redirects.toReversed(), ...context.redirects];
    return collectCalls(node.command, { ...context, redirects }, depth);
  }
  if (node.type === "CommandExpansion" || node.type === "ProcessSubstitution") {
    const capturedBy = context.capturedBy ?? "shell";
    return node.script ? collectCalls(node.script, { redirects: [], pipedTo: [], capturedBy }, depth) : [];
  }
  if (node.type !== "Pipeline")
    return listChildren(node).flatMap((child) => collectCalls(child, context, depth));
  let calls: Call[] = [];
  let next = context;
  for (const stage of node.commands.toReversed()) {
    const own = collectCalls(stage, next, depth);
    calls = [...own, ...calls];
    next = { ...context, redirects: [], pipedTo: own[0] ? [own[0], ...next.pipedTo] : next.pipedTo };
  }
  return calls;
}

function collectCommandCalls(node: Command, context: OutputContext, depth: number): Call[] {
  const words = node.args.map((arg) => (arg.type === "Word" ? arg.value : arg.text));
  const [program = "", ...args] = stripWrappers([node.name?.value ?? "", ...words]);
  const redirects = [...node.redirects.toReversed(), ...context.redirects];
  const call: Call = { ...context, node, name: program.replace(/.*\//, ""), args, redirects };
  const script = findInlineScript(call);
  const inner = script && depth < MAX_NESTED_SCRIPTS ? collectCalls(parse(script), call, depth + 1) : [];
  const substituted = listChildren(node).flatMap((child) =>
    collectCalls(child, { redirects: [], pipedTo: [], capturedBy: call }, depth),
  );
  // `eval "$(…)"` runs the output of the substitution, and not the text between the brackets.
  return [call, ...inner.filter(({ capturedBy }) => capturedBy === call.capturedBy), ...substituted];
}

function findInlineScript({ name, args }: Call): string | undefined {
  if (name === "eval") return args.join(" ");
  return SHELLS.has(name) ? args.find((_, index) => /^-\w*c$/.test(args[index - 1] ?? "")) : undefined;
}

function stripWrappers(words: string[]): string[] {
  if (!WRAPPER.test(words[0]!) || (words[0] === "command" && /^-[vV]$/.test(words[1] ?? ""))) return words;
  const start = words.findIndex(
    (word, index) => index > 0 && !/^(-|\w+=|\d+[smh]?$)/.test(word) && words[index - 1] !== "-u",
  );
  return start < 0 ? words : stripWrappers(words.slice(start));
}

function listChildren(node: SyntaxNode): SyntaxNode[] {
  const children: SyntaxNode[] = [];
  forEachChild(node, (child) => children.push(child));
  return children;
}
