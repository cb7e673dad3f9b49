import { isUtf8 } from "node:buffer";
import {
  type CommandControl,
  type CommandResult,
  MAX_OUTPUT_BYTES,
  runUserCommand,
} from "../../system/user-command.ts";
import { parseExact, writeExact } from "../exact-json.ts";
import { type Answer, type Case, type Runner, START_MS } from "./case.ts";

/** After its last answer a runner is still heard for this long, in case it crashes or answers again. */
const LINGER_MS = 500;

/** One process of a runner that speaks a line of JSON each way. It is given all its cases, and then the end of input. */
export class LineSession {
  readonly answers = new Map<Case, Answer>();
  /** The size of those answers. */
  bytes = 0;
  readonly #waiting: Map<string, Case>;
  #partial: Buffer[] = [];
  #partialBytes = 0;

  constructor(
    private readonly runner: Runner,
    private readonly cases: Case[],
    private readonly mostBytes: number,
  ) {
    this.#waiting = new Map(cases.map((one) => [one.id, one]));
  }

  async run(): Promise<CommandResult> {
    const onStdout = (chunk: Buffer, control: CommandControl): void => this.#hear(chunk, control);
    const ended = await runUserCommand({
      ...this.runner,
      timeoutMs: this.runner.timeoutMs + START_MS,
      input: this.#requests(),
      onStdout,
    });
    // A last answer may lack its line end.
    const garbled = ended.code === 0 ? this.#take(Buffer.concat(this.#partial)) : undefined;
    // One that has answered all need not end by itself.
    return ended.timedOut && this.#isDone
      ? { ...ended, failure: undefined }
      : { ...ended, failure: ended.failure ?? garbled };
  }

  get #isDone(): boolean {
    return this.#waiting.size === 0 && this.cases.length > 0;
  }

  *#requests(): Generator<string> {
    const row = JSON.stringify(this.runner.row);
    for (let start = 0; start < this.cases.length; start += 256) {
      yield this.cases
        .slice(start, start + 256)
        .map((one) => `{"id":${JSON.stringify(one.id)},"row":${row},${inputOf(one)}}\n`)
        .join("");
    }
  }

  #hear(chunk: Buffer, { stop, resetTimeout: allow }: CommandControl): void {
    const before = this.answers.size;
    let from = 0;
    for (let end = chunk.indexOf(10); end >= 0; end = chunk.indexOf(10, (from = end + 1))) {
      const line = chunk.subarray(from, end);
      const garbled = this.#take(this.#partial.length > 0 ? Buffer.concat([...this.#partial, line]) : line);
      [this.#partial, this.#partialBytes] = [[], 0];
      if (garbled || this.bytes > this.mostBytes) return stop(garbled);
    }
    if (from < chunk.length) this.#partial.push(chunk.subarray(from));
    if ((this.#partialBytes += chunk.length - from) > MAX_OUTPUT_BYTES)
      stop("printed a line over the limit of 16 MiB");
    else if (this.answers.size > before) allow(this.#isDone ? LINGER_MS : this.runner.timeoutMs);
  }

  /** Returns what is wrong with the line, if anything. */
  #take(bytes: Buffer): string | undefined {
    const line = bytes.toString();
    if (line.trim() === "") return undefined;
    const reply = isUtf8(bytes) ? parseExact(line) : undefined;
    const [id, output, error] =
      reply instanceof Map ? ["id", "output", "error"].map((key) => reply.get(key)) : [];
    const asked = typeof id === "string" ? this.#waiting.get(id) : undefined;
    // Many serialisers write both keys, with null in the one that is not meant.
    const answer =
      typeof error === "string"
        ? { rejection: error }
        : (error ?? null) === null && output !== undefined
          ? { output: { value: output } }
          : undefined;
    const fault =
      reply === undefined
        ? "is not valid JSON"
        : asked
          ? 'has neither "output" nor a string in "error"'
          : "names no waiting case";
    if (!asked || !answer) return `printed a line that ${fault}: ${line.slice(0, 200)}`;
    this.#waiting.delete(asked.id);
    this.answers.set(asked, answer);
    this.bytes += bytes.length;
    return undefined;
  }
}

/** A file that is not UTF-8 cannot be JSON text, so its bytes go along. */
function inputOf({ input }: Case): string {
  if ("value" in input) return `"input":${writeExact(input.value)}`;
  const text = `"input":${JSON.stringify(input.bytes.toString())}`;
  return isUtf8(input.bytes) ? text : `${text},"input_base64":"${input.bytes.toString("base64")}"`;
}
