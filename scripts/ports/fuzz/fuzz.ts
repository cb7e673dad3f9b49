import { randomInt } from "node:crypto";
import { resolve } from "node:path";
import type { FuzzAnswer, FuzzFinding, FuzzResult } from "../../../schema/command-results.ts";
import type { FuzzOptions } from "../../../schema/options.ts";
import { buildRedacted } from "../../guard/secrets/build-redacted.ts";
import { loadManifest } from "../../lib/config/manifest.ts";
import { findRow } from "../../lib/project/select-rows.ts";
import { groupBy, unique } from "../../lib/system/collections.ts";
import {
  awaitAllOrThrow,
  describeProblem,
  getMessage,
  getProblems,
  XportError,
} from "../../lib/system/error.ts";
import { pluralize, suggest } from "../../lib/system/text.ts";
import type { Answer, CasesAssertion, Warn } from "../cases/case.ts";
import { redactAnswer, toReportedValue, truncate } from "../cases/describe-cases.ts";
import { groupByAnswer } from "../cases/score-case.ts";
import { CaseRunner } from "../runners/case-runner.ts";
import { MAX_PROBES } from "../runners/protocol.ts";
import { isSemantic } from "../values/compare.ts";
import { type ExactValue, toPlainValue, writeExact } from "../values/exact-json.ts";
import { redactValue } from "../values/payload.ts";
import { CaseFile } from "./case-file.ts";
import { getComparisonSettings, listCasesAssertions, loadTargets } from "./load-targets.ts";
import { type Exploration, explore } from "./search/explore.ts";
import { confirmShape, type Discovery, findShapes, omitKnownShapes } from "./search/shapes.ts";
import type { Watcher } from "./search/shrink.ts";
import type { Target } from "./search/target.ts";

const DEFAULT_RUNS = 10_000;
const MAX_REJECTED_SHARE = 0.95;

type ShowProgress = (text: string) => void;

interface Examination {
  found: Discovery[];
  /** This many findings are left out. */
  known: number;
  /** This many of those are in the file of `--save`, but in no case that `check` runs on these ports. */
  onlySaved: number;
}

/** Tests a row's ports against each other, on inputs that it derives from the row's cases. After `signal`, it reports what it has. */
export async function fuzz(
  options: FuzzOptions,
  showProgress: ShowProgress = () => {},
  signal?: AbortSignal,
): Promise<FuzzResult> {
  const manifest = await loadManifest(options);
  const { row, area } = findRow(manifest.rows, options.id);
  if (row.kind !== "lang-parity")
    throw new XportError(`the row ${row.id} is a ${row.kind}, which has no ports. Name a lang-parity row.`);
  const { ports } = options;
  const unknown = ports?.find((port) => !Object.hasOwn(row.ports, port));
  if (unknown !== undefined)
    throw new XportError(
      `the row ${row.id} has no port "${unknown}". ${suggest(unknown, Object.keys(row.ports))}`,
    );
  const warnings = manifest.warnings.map(describeProblem);
  const warn: Warn = (message) => void warnings.push(message);
  for (const port of ports ?? [])
    if (row.ports[port]!.status !== "implemented")
      warn(`port ${port} was left out, since it is not implemented.`);
  const assertions = listCasesAssertions(row);
  const caseFile =
    options.save === undefined
      ? undefined
      : new CaseFile(manifest.root, resolve(options.cwd ?? ".", options.save), assertions);
  const savedInputs = (await caseFile?.readInputs()) ?? [];
  const runner = new CaseRunner(manifest.root, {});
  const targets = await loadTargets(row, assertions, { manifest, runner, ports, caseFile, warn });

  const { seed = randomInt(2 ** 31), time, runs = time === undefined ? DEFAULT_RUNS : Infinity } = options;
  showProgress(`seed ${seed}: starting the ports`);
  for (const target of targets) await probePorts(target);
  const timeMs = (time ?? Infinity) * 1000;
  const deadline = performance.now() + timeMs;
  const shouldStop = (): boolean => Boolean(signal?.aborted) || performance.now() >= deadline;
  const explorations = await explore(targets, {
    seed,
    runs,
    timeMs,
    signal,
    onProgress: (done) => showProgress(runs === Infinity ? `${done} runs` : `${done} of ${runs} runs`),
  });
  const errors = explorations.flatMap((exploration) => reportCoverage(exploration, warn));
  const examined: Examination[] = [];
  for (const exploration of explorations)
    examined.push(
      await examineFailures(exploration, savedInputs, { onProgress: showProgress, shouldStop }, warn),
    );

  const discoveries = mergeDiscoveries(examined.flatMap(({ found }) => found));
  if (signal?.aborted) errors.push("the run was interrupted, so these are only the findings until then.");
  else if (shouldStop() && discoveries.some(({ isMinimal }) => !isMinimal))
    warn("--time ended the shrinking, so a finding may repeat another, or a known one. Raise --time.");
  const findings = await describeFindings(discoveries);
  const unchecked = targets.filter((_, index) => examined[index]!.onlySaved > 0);
  // A file that cannot be written must not cost the findings of a long run.
  const saved =
    caseFile &&
    (await saveFindings(discoveries, findings, { caseFile, assertions, unchecked, warn }).catch(
      (error: unknown) => void errors.push(`nothing was saved: ${getMessage(error)}`),
    ));
  return {
    version: 1,
    command: "fuzz",
    area,
    id: row.id,
    seed,
    runs: explorations.reduce((sum, exploration) => sum + exploration.runs, 0),
    ports: unique(targets.flatMap(({ drivers }) => drivers.map(({ name }) => name))),
    rejected: explorations.reduce((sum, { rejected }) => sum + rejected, 0),
    findings,
    known: examined.reduce((sum, entry) => sum + entry.known, 0),
    ...(saved && { saved }),
    warnings,
    errors,
  };
}

/** The cases show whether a runner works at all, so that no derived input is blamed for a broken one. */
async function probePorts({ corpus, drivers }: Target): Promise<void> {
  const step = Math.ceil(corpus.length / MAX_PROBES);
  const inputs = corpus.filter((_, index) => index % step === 0);
  await awaitAllOrThrow(drivers.map((driver) => driver.probe(inputs))).catch((error: unknown) => {
    // A message may quote several lines of a runner's stderr, and an error is printed on one.
    throw new XportError(getProblems(error).map(({ message }) => message.replaceAll(/\s*\n\s*/g, " ")));
  });
}

/** Says what the runs did not verify, and returns what makes that an error. */
function reportCoverage({ target, runs, rejected }: Exploration, warn: Warn): string[] {
  const { drivers, assertions } = target;
  const name = `assertions[${assertions[0]}]`;
  if (runs === 0) warn(`${name} got no input. Raise --runs.`);
  else if (rejected >= runs * MAX_REJECTED_SHARE)
    warn(
      `${name}: every port rejected ${rejected} of ${pluralize(runs, "input")}, so little was tested. Add valid cases, or protect fields with "fuzz": { "keep": […] }.`,
    );
  for (const { name: port, withheld, isExhausted } of drivers.filter((driver) => driver.withheld > 0)) {
    const why = isExhausted
      ? "it crashed or hung too often"
      : "they resemble inputs on which it crashed or hung";
    warn(
      `port ${port} was not given ${withheld} of ${pluralize(runs, "input")}, since ${why}. Fix that, and run again.`,
    );
  }
  if (drivers.length > 1) return [];
  return [
    `${name} runs only on the port ${drivers[0]!.name}, so its answers were compared with nothing, and only crashes and hangs could be found. Run at least two ports.`,
  ];
}

async function examineFailures(
  exploration: Exploration,
  savedInputs: ExactValue[],
  watcher: Watcher,
  warn: Warn,
): Promise<Examination> {
  const { target } = exploration;
  const { shapes, unexamined } = await findShapes(exploration, watcher);
  if (unexamined > 0)
    warn(
      `${pluralize(unexamined, "more input")} failed in other ways, too many to shrink. Fix these findings, and run again.`,
    );
  const unchecked = await omitKnownShapes(shapes, target.checkedInputs, target, watcher);
  const fresh = await omitKnownShapes(unchecked, savedInputs, target, watcher);
  let confirmed = 0;
  const found = await awaitAllOrThrow(
    fresh.map((shape) =>
      confirmShape(shape, exploration).finally(() =>
        watcher.onProgress(`confirmed ${++confirmed} of ${fresh.length}`),
      ),
    ),
  );
  // As in `check`, a failure that no single input causes still counts against the port.
  for (const { name, unexplainedFailure: answer } of target.drivers) {
    if (!answer) continue;
    const kind = "timedOut" in answer && answer.timedOut ? "hang" : "crash";
    const answers = new Map([[name, answer]]);
    found.push({ target, kind, input: null, answers, count: 1, isConfirmed: false, isMinimal: false });
    warn(
      `port ${name} failed on a batch of inputs, but on none of them alone, so that finding's input is null. Its runner may keep state between inputs.`,
    );
  }
  return { found, known: shapes.length - fresh.length, onlySaved: unchecked.length - fresh.length };
}

/** Several symptoms or assertions may lead to one input. Crashes and hangs come first, and then the most frequent. */
function mergeDiscoveries(discoveries: Discovery[]): Discovery[] {
  const getRank = ({ kind }: Discovery): number => Number(kind === "disagreement");
  const groups = groupBy(
    discoveries.toSorted((a, b) => getRank(a) - getRank(b)),
    ({ input, isConfirmed, answers }) => writeExact([input, isConfirmed || [...answers.keys()]]),
  );
  return [...groups.values()]
    .map((same) => ({ ...same[0]!, count: same.reduce((sum, { count }) => sum + count, 0) }))
    .toSorted((a, b) => getRank(a) - getRank(b) || b.count - a.count);
}

/** Turns discoveries into what the report shows, with secrets hidden. */
function describeFindings(discoveries: Discovery[]): Promise<FuzzFinding[]> {
  return buildRedacted((redact) =>
    discoveries.map(({ target, kind, input, answers: given, count, isConfirmed, isMinimal }) => {
      const answers = [...given];
      const comparable = new Map(answers.filter(([, answer]) => "output" in answer || "rejection" in answer));
      const value = redactValue(input, redact);
      const asJson = isSemantic(target.options);
      return {
        kind,
        input: toPlainValue(value),
        input_json: writeExact(value),
        answers: Object.fromEntries(
          answers.map(([port, answer]) => [port, toFuzzAnswer(redactAnswer(answer, redact, asJson), asJson)]),
        ),
        agree: groupByAnswer(comparable, target.options),
        count,
        confirmed: isConfirmed,
        minimal: isMinimal,
      };
    }),
  );
}

function toFuzzAnswer(answer: Answer, asJson: boolean): FuzzAnswer {
  if ("unsupported" in answer) return { error: truncate(`unsupported: ${answer.unsupported}`) };
  if ("rejection" in answer) return { error: truncate(answer.rejection) };
  if ("runnerError" in answer)
    return answer.timedOut ? { hang: answer.runnerError } : { crash: answer.runnerError };
  const output = toReportedValue(answer.output, asJson);
  const exact = "value" in answer.output ? truncate(writeExact(answer.output.value)) : undefined;
  return { output, ...(exact !== undefined && exact !== JSON.stringify(output) && { output_json: exact }) };
}

interface Context {
  caseFile: CaseFile;
  assertions: Map<number, CasesAssertion>;
  /** The file holds findings of these already, on which `check` does not compare their ports. */
  unchecked: Target[];
  warn: Warn;
}

/** `findings` are the reported forms of `discoveries`, in the same order. */
async function saveFindings(
  discoveries: Discovery[],
  findings: FuzzFinding[],
  { caseFile, assertions, unchecked, warn }: Context,
): Promise<FuzzResult["saved"]> {
  const confirmed = discoveries
    .map((discovery, index) => ({ ...discovery, finding: findings[index]! }))
    .filter(({ isConfirmed }) => isConfirmed);
  const saved = confirmed.filter(({ input, finding }) => writeExact(input) === finding.input_json);
  if (confirmed.length < discoveries.length)
    warn(
      `--save leaves out ${pluralize(discoveries.length - confirmed.length, "finding")} that a fresh process did not confirm.`,
    );
  if (saved.length < confirmed.length)
    warn(
      `--save leaves out ${pluralize(confirmed.length - saved.length, "finding")} whose input holds a secret.`,
    );
  const cases = saved.map(({ input, finding }) => ({ input, note: formatNote(finding) }));
  for (const warning of await caseFile.append(cases)) warn(warning);

  const readers = [...assertions.values()].filter((assertion) => caseFile.isReadBy(assertion));
  const wanted = unique(
    [...unchecked, ...saved.map(({ target }) => target)].map((target) =>
      formatAssertion(assertions.get(target.assertions[0]!)!, caseFile),
    ),
  );
  const missing = wanted.filter(
    (text) => !readers.some((reader) => formatAssertion(reader, caseFile) === text),
  );
  for (const text of missing)
    warn(
      `no assertion of the row reads ${caseFile.name}${readers.length > 0 ? " with the same settings" : ""}, so check --run does not hold these cases. Add this to its "assertions": ${text}`,
    );
  return { file: caseFile.name, added: saved.length };
}

function formatNote({ answers, agree }: FuzzFinding): string {
  const failures = Object.entries(answers).flatMap(([port, answer]) => {
    if ("crash" in answer) return `${port} crashed`;
    return "hang" in answer ? `${port} hung` : [];
  });
  const groups = agree.length > 1 ? [agree.map((group) => group.join(" = ")).join(" ≠ ")] : [];
  return `Found by xport fuzz: ${[...failures, ...groups].join(", ")}.`;
}

function formatAssertion(assertion: CasesAssertion, { name }: CaseFile): string {
  const { ports, timeout_ms } = assertion;
  return JSON.stringify({
    kind: "cases",
    files: name,
    ports,
    ...getComparisonSettings(assertion),
    timeout_ms,
  });
}
