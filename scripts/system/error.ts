import type { Problem } from "../../schema/results.ts";
import { unique } from "./collections.ts";

/** A failure that xport can explain: each problem says what is wrong, where, and what to do. */
export class XportError extends Error {
  override name = "XportError";
  readonly problems: Problem[];

  constructor(problems: string | (string | Problem)[], options?: ErrorOptions) {
    const list = [problems]
      .flat()
      .map((problem) => (typeof problem === "string" ? { message: problem } : problem));
    super(list.map(describeProblem).join("\n"), options);
    this.problems = list;
  }
}

/** Throws them as one, if there are any. */
export function throwIfProblems(problems: (string | Problem)[]): void {
  if (problems.length > 0) throw new XportError(problems);
}

export function describeProblem({ message, file, line, column }: Problem): string {
  const place = [file, line, column].filter((part) => part !== undefined && part !== null).join(":");
  return place ? `${place}: ${message}` : message;
}

export function getMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function getProblems(error: unknown): Problem[] {
  return error instanceof XportError ? error.problems : [{ message: getMessage(error) }];
}

/** Whether a failed system call ended with one of these codes, such as `ENOENT`. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? "");
}

/** Like `Promise.all`, but it waits for every failure, and throws them as one. */
export async function awaitAllOrThrow<T>(work: Promise<T>[]): Promise<T[]> {
  const settled = await Promise.allSettled(work);
  const failures = unique(
    settled.flatMap((one) => (one.status === "rejected" ? [one.reason as unknown] : [])),
  );
  if (failures.length > 0)
    throw failures.length === 1 ? failures[0] : new XportError(failures.flatMap(getProblems));
  return Promise.all(work);
}
