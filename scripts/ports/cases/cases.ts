import type { AssertionOf } from "../../../schema/assertions.ts";
import type { PortCases } from "../../../schema/results.ts";
import { getMessage } from "../../system/error.ts";
import { plural, suggest } from "../../system/text.ts";
import type { Port, AssertionContext } from "../assertion.ts";
import { type Answered, type Case, describeEnd, withStderr } from "./case.ts";
import { isOpen, judgeCase } from "./judge.ts";
import { KnownFailures } from "./known-failures.ts";
import { loadCases } from "./load.ts";

const DEFAULT_TIMEOUT_MS = 5000;

/** A port that ran, and how it is doing. */
interface Entrant extends Answered {
  name: string;
  known: KnownFailures;
  tally: PortCases;
}

export async function cases(
  assertion: AssertionOf<"cases">,
  ports: Port[],
  scene: AssertionContext,
): Promise<void> {
  const { caseRunner, findings } = scene;
  if (!caseRunner) return findings.warn("its cases were not run. Add --run.");
  const all = await loadCases(assertion, scene.root);
  for (const { id } of all) caseRunner.seenIds.add(id);
  const chosen = all.filter(({ id }) => (caseRunner.options.case ?? id) === id);
  if (chosen.length === 0) return;
  if (ports.length === 0) return findings.warn("no port is implemented, so its cases were not run.");
  for (const name of Object.keys(assertion.known_failures ?? {}).filter(
    (key) => !ports.some((port) => port.name === key),
  )) {
    findings.drift(
      `known_failures lists "${name}", which is not a port that runs these cases. ${suggest(
        name,
        ports.map((port) => port.name),
      )}`,
    );
  }
  const entrants = await enter(ports, chosen, assertion, scene);
  const judged =
    entrants.length > 1
      ? chosen
      : chosen.filter((one) => !isOpen(one) || entrants.some(({ answers }) => "fault" in answers.get(one)!));
  for (const one of judged) score(one, entrants, assertion, scene);
  if (judged.length < chosen.length && entrants.length === 1)
    findings.warn(
      `${plural(chosen.length - judged.length, "case")} could not be judged: one port alone ran, and no answer is expected.`,
    );
  const hasOutput = entrants.some(({ answers }) =>
    [...answers.values()].some((answer) => "output" in answer),
  );
  if (entrants.length > 1 && chosen.length > 1 && chosen.every(isOpen) && !hasOutput) {
    findings.error(
      'no port gave an output for any case, so their agreeing shows nothing. Fix the runners, or mark the cases "error".',
    );
  }
  for (const entrant of entrants) conclude(entrant, all, scene);
}

/** Runs the ports side by side. One that cannot run is the row's error, and stops no other. */
async function enter(
  ports: Port[],
  chosen: Case[],
  { timeout_ms = DEFAULT_TIMEOUT_MS, known_failures }: AssertionOf<"cases">,
  scene: AssertionContext,
): Promise<Entrant[]> {
  const runs = await Promise.allSettled(
    ports.map(({ site }) =>
      scene.caseRunner!.answers(site, chosen, { row: scene.row, timeoutMs: timeout_ms }),
    ),
  );
  return runs.flatMap((run, index) => {
    const { name } = ports[index]!;
    if (run.status === "fulfilled")
      return {
        name,
        ...run.value,
        known: new KnownFailures(known_failures?.[name]),
        tally: { passed: 0, failed: 0, known: 0, failures: [] },
      };
    scene.findings.error(`port ${name}: ${getMessage(run.reason)}`);
    return [];
  });
}

function score(
  one: Case,
  entrants: Entrant[],
  assertion: AssertionOf<"cases">,
  scene: AssertionContext,
): void {
  const answers = new Map(entrants.map((entrant) => [entrant.name, entrant.answers.get(one)!]));
  const excused = new Set(entrants.filter(({ known }) => known.covers(one.id)).map(({ name }) => name));
  const failures = judgeCase(one, answers, (port) => excused.has(port), assertion);
  for (const { name, known, tally } of entrants) {
    const failure = failures.get(name);
    if (!failure) known.recordPass(one.id);
    tally[!failure ? "passed" : excused.has(name) ? "known" : "failed"]++;
    if (failure && !excused.has(name)) tally.failures.push({ ...failure, next: scene.rerunCommand(one.id) });
  }
}

function conclude(
  { name, answers, unexplained, known, tally }: Entrant,
  all: Case[],
  { findings, cases: tallies }: AssertionContext,
): void {
  const { passed, failed, failures } = tally;
  if (failed > 0)
    findings.drift(`port ${name} fails ${failed} of ${plural(passed + failed + tally.known, "case")}.`);
  for (const message of known.outdated(all.map(({ id }) => id))) findings.drift(`port ${name}: ${message}`);
  if (unexplained) {
    const message = withStderr(
      `port ${name}: no case fails by itself, but given them all its runner ${describeEnd(unexplained)}`,
      unexplained.stderr,
    );
    // A buffer alone can make a working runner seem to hang.
    findings[unexplained.timedOut ? "warn" : "drift"](message);
  }
  const reasons = new Set(
    [...answers.values()].map((answer) => ("rejection" in answer ? answer.rejection : undefined)),
  );
  const [reason] = reasons;
  if (reasons.size === 1 && reason && answers.size > 2 && failed === 0)
    findings.warn(
      `port ${name} rejects every case in the same words, so its runner may be broken: ${reason.slice(-200)}`,
    );
  const earlier = tallies.get(name);
  tallies.set(
    name,
    earlier
      ? {
          passed: earlier.passed + passed,
          failed: earlier.failed + failed,
          known: earlier.known + tally.known,
          failures: [...earlier.failures, ...failures],
        }
      : tally,
  );
}
