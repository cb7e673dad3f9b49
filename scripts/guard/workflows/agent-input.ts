import type { Hit, Rule } from "../rule.ts";
import { type Call, callsIn, variablesIn } from "../shell.ts";
import { isOutsiders } from "./expressions.ts";
import { flowsOf, shellText, type Step, type Workflow } from "./workflow.ts";

const AGENT_ACTION =
  /^(anthropics\/claude-code(-base)?-action|google-github-actions\/run-gemini-cli|google-gemini\/gemini-cli-action|openai\/codex-action|actions\/ai-inference)(\/|$)/;
const AGENT_PROGRAMS = new Set(["claude", "codex", "gemini"]);
const PROMPT_INPUT = /prompt|instructions|args/;
const SANDBOX_OFF =
  /danger-full-access|--dangerously-|--yolo|--approval-mode[ =]yolo|Bash\(\*\)|"sandbox": *false/;
const USER_LIST = /^(allowed_non_write_users|allow-users)$/;

export const agentInput: Rule<Workflow> = {
  id: "workflow/agent-input",
  severity: "error",
  impact:
    "An agent follows instructions in the text it is given, so an outsider can direct its tools, its token and whatever uses its output.",
  fix: "Give the agent a number to look up, the fewest tools and a list of users, and treat its output as data.",
  *find({ steps }) {
    for (const step of steps) {
      if (AGENT_ACTION.test(step.action)) yield* [...inInputs(step), ...evaluatedOutput(step)];
      else if (step.part.at("run").exists) yield* inCommand(step);
    }
  },
};

function* inInputs({ part, env }: Step): Generator<Hit> {
  for (const input of part.at("with").children) {
    const { key, text } = input;
    const mentioned = [...env].filter(([name]) => mentions(text, name)).flatMap(([, flows]) => flows);
    const flow = PROMPT_INPUT.test(key) ? [...flowsOf(text, env), ...mentioned].find(isOutsiders) : undefined;
    if (flow) yield reaches(flow, input.line());
    const isUnsafe =
      (key === "safety-strategy" && text === "unsafe") ||
      (!/prompt|instructions/.test(key) && SANDBOX_OFF.test(text));
    if (isUnsafe) yield unconfined(input.line());
    if (USER_LIST.test(key) && text.trim() === "*")
      yield { line: input.line(), severity: "warning", message: "anyone may start the agent." };
  }
}

/** A name in lower case, such as `title`, is a plain word unless it is written as a variable. */
function mentions(prompt: string, name: string): boolean {
  return [...prompt.matchAll(/(\$\{?)?(\w+)/g)].some(
    ([, sign, word]) => word === name && (sign !== undefined || /[A-Z_]/.test(name)),
  );
}

/** AWS has a `copilot` too, which takes no prompt. */
function isAgent({ name, args }: Call): boolean {
  return AGENT_PROGRAMS.has(name) || (name === "copilot" && args.some((arg) => /^(-p|--prompt)\b/.test(arg)));
}

function* inCommand(step: Step): Generator<Hit> {
  const calls = callsIn(shellText(step));
  for (const agent of calls.filter(isAgent)) {
    const feeding = calls.filter((call) => call === agent || call.pipedTo.includes(agent));
    const passed = feeding
      .flatMap(({ node }) => variablesIn(node))
      .flatMap((name) => step.env.get(name) ?? []);
    const pasted = feeding.flatMap(
      ({ args }) => args.join(" ").match(/(?<=EXPR:\S*)github(\.[\w*]+)+/g) ?? [],
    );
    const flow = [...passed, ...pasted].find(isOutsiders);
    const line = step.script.line(`${agent.name} `);
    if (flow) yield reaches(flow, line);
    if (SANDBOX_OFF.test(agent.args.join(" "))) yield unconfined(line);
  }
}

function* evaluatedOutput({ part, later }: Step): Generator<Hit> {
  const isOutput = (flow: string): boolean =>
    flow.includes(`steps.${part.at("id").text.toLowerCase()}.outputs.`) &&
    !/[-_](file|id|name|token)$|conclusion$/.test(flow);
  for (const step of later()) {
    const carriers = [...step.env].filter(([, flows]) => flows.some(isOutput)).map(([name]) => name);
    const evaluates = callsIn(shellText(step)).some((call) => {
      const isRun = [call, ...call.pipedTo].some(
        ({ name, args }) =>
          name === "eval" || (/^(ba|z)?sh$/.test(name) && (args.length === 0 || args.at(-2) === "-c")),
      );
      return isRun && variablesIn(call.node).some((name) => carriers.includes(name));
    });
    if (evaluates || flowsOf(step.script.text, step.env).some(isOutput))
      yield { line: step.script.line(), message: "an agent's output is run as code." };
  }
}

function reaches(flow: string, line: number): Hit {
  return {
    line,
    message: `${flow.replace("json:", "")} is untrusted input, and reaches an agent's prompt.`,
  };
}

function unconfined(line: number): Hit {
  return { line, severity: "warning", message: "the agent's sandbox is off." };
}
