import { isEnvFile } from "../secrets/env-file.ts";
import { type Call, callsIn, stdoutOf, variablesIn } from "../shell.ts";

const SENSITIVE =
  /^(?:[A-Z0-9]+_)*[A-Z]*(TOKEN|SECRET|PASSWORD|PASSWD|PASSPHRASE|CREDENTIALS?|APIKEY|(?<=_)(KEY|PAT|PASS|AUTH))(_[A-Z0-9]+)*$/;
const ABOUT_A_SECRET = /_(FILE|PATH|DIR|URL|SOCK|NAME|ID|COUNT|LIMIT|TYPE)$|PUBLIC|CACHE_KEY/;

/** Their first plain argument is a pattern or a program, and no file. */
const SEARCHERS = ["grep", "egrep", "fgrep", "rg", "sed", "awk", "jq", "yq"];
/** They print what they read, or most of it. */
const PRINTERS = new Set([
  ...SEARCHERS,
  ..."cat tac nl head tail less more bat sort uniq cut tr rev paste column tee xargs strings xxd od hexdump base64 diff".split(
    " ",
  ),
]);
const TERMINAL = /^\/(dev\/(stdout|stderr|tty|fd\/[12])|proc\/self\/fd\/[12])$/;

/** The first way in which a shell command would print a secret, with what to do instead. */
export function leakIn(script: string): string | undefined {
  for (const call of callsIn(script)) {
    const leak = leakOf(call);
    if (leak) return leak;
  }
  return undefined;
}

function leakOf(call: Call): string | undefined {
  if (call.name === "curl") return curlLeak(call);
  const secret = environmentDump(call) ?? envFileRead(call) ?? sensitiveVariable(call);
  if (!secret || redacts(call) || !reachesTerminal(call)) return undefined;
  return `it would print ${secret}. Send its output to a file, or through a filter such as sed 's/=.*/=<redacted>/'.`;
}

function environmentDump({ name, args }: Call): string | undefined {
  const plain = args.filter((arg) => !arg.startsWith("-"));
  const lists =
    ["printenv", "export", "declare", "typeset"].includes(name) &&
    plain.length === 0 &&
    !args.some((arg) => /^-[fF]/.test(arg));
  const readsProcess = PRINTERS.has(name) && args.some((arg) => /^\/proc\/.+\/environ$/.test(arg));
  return name === "env" || lists || readsProcess || (name === "set" && args.length === 0)
    ? "the whole environment"
    : undefined;
}

function envFileRead({ name, args, redirects }: Call): string | undefined {
  if (
    !PRINTERS.has(name) ||
    name === "tee" ||
    (name === "sed" && args.some((arg) => /^(-i|--in-place)/.test(arg)))
  )
    return undefined;
  const named = args.filter((arg) => !arg.startsWith("-")).slice(SEARCHERS.includes(name) ? 1 : 0);
  const fed = redirects.flatMap((redirect) =>
    redirect.type === "Redirect" && redirect.operator === "<" ? (redirect.target?.value ?? []) : [],
  );
  const file = [...named, ...fed].find((path) => isEnvFile(path.replace(/\.env\*$/, ".env")));
  return file && `the env file ${file}`;
}

function sensitiveVariable({ name, args, node }: Call): string | undefined {
  if (name === "gh" && args[0] === "auth" && args[1] === "token") return "the GitHub token";
  const printed =
    name === "echo" || name === "printf"
      ? node.args
      : PRINTERS.has(name)
        ? node.redirects.filter(({ type }) => type !== "Redirect")
        : [];
  const names =
    name === "printenv" || (name === "declare" && args.includes("-p")) ? args : printed.flatMap(variablesIn);
  const variable = names.find((one) => SENSITIVE.test(one) && !ABOUT_A_SECRET.test(one));
  return variable && `the value of ${variable}`;
}

/** A server may echo the header, and `--verbose` always does. */
function curlLeak(call: Call): string | undefined {
  const { args, pipedTo } = call;
  if (!args.some((arg) => /^(-H|--header=)?(proxy-)?authorization:/i.test(arg))) return undefined;
  if (
    args.some((arg) => /^(-[a-zA-Z]*v[a-zA-Z]*|--verbose)$/.test(arg)) &&
    !call.redirects.some(({ descriptor }) => descriptor)
  ) {
    return "curl --verbose would print the Authorization header. Drop that flag.";
  }
  const saves = args.some(
    (arg, index) => /^(-[a-zA-Z]*[oO]|--output(=.*)?|--remote-name)$/.test(arg) && args[index + 1] !== "-",
  );
  const isFiltered = pipedTo.some(({ name }) => !["cat", "tee", "less", "more"].includes(name));
  if (saves || isFiltered || !reachesTerminal(call)) return undefined;
  return "curl with an Authorization header would print the whole reply. Send it to a file, or pick fields with jq.";
}

function reachesTerminal(call: Call): boolean {
  const redirect = stdoutOf(call);
  if (redirect)
    return TERMINAL.test(redirect.target) || (redirect.duplicates && /^\d$/.test(redirect.target));
  const [next] = call.pipedTo;
  // A program such as `docker login` takes the secret, and does not print it.
  if (next) return PRINTERS.has(next.name) && !redacts(next) && reachesTerminal(next);
  const { capturedBy } = call;
  if (!capturedBy) return true;
  return (
    capturedBy !== "shell" &&
    (["echo", "printf"].includes(capturedBy.name) || PRINTERS.has(capturedBy.name)) &&
    reachesTerminal(capturedBy)
  );
}

/** Whether a filter passes on only names, counts or masks. */
function redacts({ name, args }: Call): boolean {
  const words = args.join(" ");
  if (name === "sed") return /s(.).*\1.*(redact|hidden|mask|\*\*\*)|s(.)=\.[*+]\$?\3/i.test(words);
  if (name === "cut") return /-d ?=/.test(words) && /-f ?1( |$)/.test(words);
  if (name === "awk") return /-F ?=/.test(words) && /\{ ?print \$1 ?\}/.test(words);
  return (
    ["grep", "egrep", "fgrep", "rg"].includes(name) &&
    args.some((arg) => /^(-[a-zA-Z]*[qclL][a-zA-Z]*|--quiet|--count|--files-with-matches)$/.test(arg))
  );
}
