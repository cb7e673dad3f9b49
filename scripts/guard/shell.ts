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

const WRAPPER = /^(.*\/)?(sudo|doas|command|builtin|exec|time|nohup|nice|timeout|env)$/;
const SHELLS = new Set(["sh", "bash", "zsh", "dash", "ksh"]);
const MAX_NESTED_SCRIPTS = 8;

/** Their first plain argument is a pattern or a program, unless an option gives that. */
const SEARCHER = /^([ef]?grep|rg|sed|awk|[jy]q)$/;
/** The programs that print the files they are given, each with its options that take the next word. */
const READERS: [names: RegExp, valued?: RegExp][] = [
  [/^[ef]?grep$/, /^(-\w*[ABCmef]|--(include|exclude(-dir)?|regexp))$/],
  [/^rg$/, /^(-\w*[ABCmefgtT]|--(i?glob|type|regexp|ignore-file))$/],
  [/^sed$/, /^-\w*[ef]$/],
  [/^awk$/, /^-[Fvf]$/],
  [/^[jy]q$/, /^(-[fop]|--indent)$/],
  [/^(head|tail)$/, /^-[nc]$/],
  [/^(cut|paste|sort|column|base64|diff)$/, /^-[bcfkowx]$/],
  [/^(cat|tac|nl|less|more|bat|uniq|rev|strings|xxd|od|hexdump)$/],
];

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

/** Whether a call prints what it reads, or most of it. */
export function printsInput({ name, args }: Call): boolean {
  if (name === "xargs") return args.every((arg) => /^(-|\d+$|echo$)/.test(arg));
  if (/^(sed|yq)$/.test(name) && args.some((arg) => /^(-[Enr]*i|--in-?place)/.test(arg))) return false;
  return name === "tr" || name === "tee" || READERS.some(([names]) => names.test(name));
}

/** The files that a call is fed with `<`, and those that it is given to print. */
export function filesRead({ name, args, redirects }: Call): string[] {
  const fed = redirects.flatMap((redirect) =>
    redirect.type === "Redirect" && redirect.operator === "<" ? (redirect.target?.value ?? []) : [],
  );
  const reader = READERS.find(([names]) => names.test(name));
  const isValue = (index: number): boolean =>
    reader?.[1]?.test(args[index - 1] ?? "") ||
    (/^(cut|paste)$/.test(name) && args[index - 1] === "-d") ||
    args.slice(Math.max(index - 2, 0), index).some((arg) => /^--arg(json)?$/.test(arg));
  const plain = args.filter((arg, index) => !arg.startsWith("-") && !isValue(index));
  return reader ? [...plain.slice(programWords(name, args)), ...fed] : fed;
}

function programWords(name: string, args: string[]): number {
  if (name === "yq") return /^(e|ea|eval(-all)?)$/.test(args[0] ?? "") ? 2 : 1;
  const byOption = name === "jq" ? /^-f$/ : /^(-[a-zA-Z]*[ef]|--regexp(=.*)?)$/;
  return SEARCHER.test(name) && !args.some((arg) => byOption.test(arg)) ? 1 : 0;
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
      { ...around, redirects: [...node.redirects.toReversed(), ...around.redirects] },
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
  const inner = script && depth < MAX_NESTED_SCRIPTS ? callsUnder(parse(script), call, depth + 1) : [];
  const substituted = childrenOf(node).flatMap((child) =>
    callsUnder(child, { redirects: [], pipedTo: [], capturedBy: call }, depth),
  );
  // What `eval "$(…)"` runs is that output, and not the text between the brackets.
  return [call, ...inner.filter(({ capturedBy }) => capturedBy === call.capturedBy), ...substituted];
}

function unwrapped(words: string[]): string[] {
  if (!WRAPPER.test(words[0]!) || (words[0] === "command" && /^-[vV]$/.test(words[1] ?? ""))) return words;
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
