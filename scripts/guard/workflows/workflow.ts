import { type Document, parseDocument } from "../../document/document.ts";
import type { KeyPath } from "../../document/parse-result.ts";
import { getValue } from "../../document/pointer.ts";
import { isRecord } from "../../system/collections.ts";
import { isWorkflow } from "../registry.ts";
import type { TextFile } from "../rule.ts";
import { expressionsIn } from "./expressions.ts";

/** A place in a workflow. Whatever is absent or of another shape reads as empty. */
export class Part {
  constructor(
    protected readonly document: Document,
    private readonly path: KeyPath,
  ) {}

  get value(): unknown {
    return getValue(this.document.value, this.path);
  }

  get exists(): boolean {
    return this.value !== undefined;
  }

  get key(): string {
    return String(this.path.at(-1));
  }

  get text(): string {
    const { value } = this;
    return value === undefined || value === null
      ? ""
      : typeof value === "object"
        ? JSON.stringify(value)
        : String(value);
  }

  get children(): Part[] {
    const { value } = this;
    return (Array.isArray(value) ? [...value.keys()] : isRecord(value) ? Object.keys(value) : []).map((key) =>
      this.at(key),
    );
  }

  at(...steps: KeyPath): Part {
    return new Part(this.document, [...this.path, ...steps]);
  }

  /** Its key's line; with `text`, the line on which that stands for the nth time. */
  line(text?: string, nth = 0): number {
    const { line } = this.document.locate(this.path, "key");
    const needle = text?.split("\n")[0];
    if (!needle) return line;
    const lines = this.document.text.split("\n").slice(line - 1);
    return (
      line +
      (lines.flatMap((one, index) => Array<number>(one.split(needle).length - 1).fill(index))[nth] ?? 0)
    );
  }
}

export interface Step {
  part: Part;
  job: Part;
  /** The action's name in lower case, without its version. */
  action: string;
  /** What `run` or github-script executes. */
  script: Part;
  /** The variables that it sees, each with the values that flow into it. */
  env: Map<string, string[]>;
  /** The later steps of its job. */
  later(): Step[];
}

/** A workflow, or a composite action, which has steps and nothing else. */
export class Workflow extends Part {
  readonly jobs: Part[];
  readonly steps: Step[];
  readonly triggers: string[];

  private constructor(
    document: Document,
    readonly isAction: boolean,
  ) {
    super(document, []);
    const on = this.at("on");
    this.triggers = isRecord(on.value) ? Object.keys(on.value) : [on.value ?? []].flat().map(String);
    this.jobs = isAction ? [this.at("runs")] : this.at("jobs").children;
    this.steps = this.jobs.flatMap((job) => this.#stepsOf(job));
  }

  static async read({ path, text }: TextFile): Promise<Workflow> {
    return new Workflow(await parseDocument(Buffer.from(text), path), !isWorkflow(path));
  }

  /** A job's own condition, and those of the jobs that it waits for. */
  gatesOf(job: Part, seen = new Set<string>()): Part[] {
    if (seen.has(job.key)) return [];
    seen.add(job.key);
    return [
      job,
      ...[job.at("needs").value ?? []]
        .flat()
        .flatMap((name) => this.gatesOf(this.at("jobs", String(name)), seen)),
    ];
  }

  #stepsOf(job: Part): Step[] {
    const steps = job.at("steps").children.map((part, index): Step => {
      const action = part.at("uses").text.split("@")[0]!.toLowerCase();
      const env = new Map<string, string[]>();
      for (const variable of [this, job, part].flatMap((level) => level.at("env").children))
        env.set(variable.key, flowsOf(variable.text, env));
      return {
        part,
        job,
        action,
        script: action === "actions/github-script" ? part.at("with", "script") : part.at("run"),
        env,
        later: () => steps.slice(index + 1),
      };
    });
    return steps;
  }
}

/** The context values that a text's expressions can put into it, through `env` too. */
export function flowsOf(text: string, env: ReadonlyMap<string, string[]>): string[] {
  return expressionsIn(text)
    .flatMap(({ flows }) => flows)
    .flatMap(
      (flow) =>
        [...env].find(([name]) => flow.replace(/^json:/, "") === `env.${name.toLowerCase()}`)?.[1] ?? flow,
    );
}

/** A step's script as the shell would get it, with each expression as one plain word. */
export function shellText({ part }: Step): string {
  return expressionsIn(part.at("run").text).reduce(
    (text, expression) => text.replace(expression.text, () => `EXPR:${expression.flows.join(":")}`),
    part.at("run").text,
  );
}
