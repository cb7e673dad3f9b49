import { isUtf8 } from "node:buffer";
import { ASSERTIONS } from "../../../schema/assertions.ts";
import type { RowOf } from "../../../schema/manifest.ts";
import { buildRedacted } from "../../guard/secrets/build-redacted.ts";
import type { Manifest } from "../../lib/config/manifest.ts";
import { parsePointer } from "../../lib/document/pointer.ts";
import { groupBy } from "../../lib/system/collections.ts";
import { throwIfProblems, XportError } from "../../lib/system/error.ts";
import { pluralize, suggest } from "../../lib/system/text.ts";
import type { Case, CasesAssertion, Warn } from "../cases/case.ts";
import { describeMismatches, isMeantAsCases } from "../check/assertions.ts";
import type { CaseRunner } from "../runners/case-runner.ts";
import { DEFAULT_TIMEOUT_MS } from "../runners/protocol.ts";
import { loadCases } from "../suites/load.ts";
import { type ExactValue, writeExact } from "../values/exact-json.ts";
import { hasIgnoredPart, omitIgnored } from "../values/ignore.ts";
import { redactValue, toExactValue } from "../values/payload.ts";
import { type CaseFile, SAVED_ID } from "./case-file.ts";
import { loadSchema } from "./load-schema.ts";
import { areDictionaries, buildCorpus, isWellFormed, splitInput } from "./search/inputs.ts";
import { PortDriver, type Target } from "./search/target.ts";

type ParityRow = RowOf<"lang-parity">;

interface Context {
  manifest: Manifest;
  runner: CaseRunner;
  ports?: string[];
  caseFile?: CaseFile;
  warn: Warn;
}

/** Returns the row's `cases` assertions by their positions. */
export function listCasesAssertions(row: ParityRow): Map<number, CasesAssertion> {
  const found = [...(row.assertions ?? []).entries()].filter(
    ([, written]) =>
      written.kind === "cases" ||
      (!Object.hasOwn(ASSERTIONS, String(written.kind)) && isMeantAsCases(written)),
  );
  throwIfProblems(
    found.flatMap(([index, written]) =>
      describeMismatches(written).map(
        (mismatch) => `assertions[${index}] of ${row.id} cannot be read: ${mismatch}`,
      ),
    ),
  );
  if (found.length === 0)
    throw new XportError(
      `the row ${row.id} has no cases to derive inputs from. Add an assertion such as { "kind": "cases", "files": "cases/*.json" }.`,
    );
  return new Map(found as [number, CasesAssertion][]);
}

export async function loadTargets(
  row: ParityRow,
  assertions: Map<number, CasesAssertion>,
  context: Context,
): Promise<Target[]> {
  const { manifest, runner, caseFile, warn } = context;
  const loaded = [];
  for (const [index, written] of assertions) {
    const assertion = caseFile ? await caseFile.omitIfUnwritten(written) : written;
    const cases = assertion
      ? await loadCases(assertion, manifest.root, warn, runner, [...assertions.values()])
      : [];
    loaded.push({ index, assertion: written, cases, ports: selectPorts(written, row, context.ports) });
  }
  // Saved findings are not used, so that saving them does not change the inputs that a seed gives.
  const isWritten = ({ id }: Case): boolean => !SAVED_ID.test(id);
  const usesSaved = !loaded.some(({ cases }) => cases.some(isWritten));
  const groups = groupBy(loaded, ({ assertion, ports }) =>
    JSON.stringify([ports, toComparisonKey(assertion), assertion.timeout_ms, assertion.fuzz]),
  );
  const targets: Target[] = [];
  for (const group of groups.values()) {
    const { assertion, ports, index } = group[0]!;
    const cases = group.flatMap((entry) => entry.cases).filter((one) => usesSaved || isWritten(one));
    if (cases.length === 0) continue;
    if (ports.length === 0) {
      warn(`assertions[${index}] was left out, since none of its ports is implemented and selected.`);
      continue;
    }
    const options = { row: row.id, timeoutMs: assertion.timeout_ms ?? DEFAULT_TIMEOUT_MS };
    const keep = assertion.fuzz?.keep ?? [];
    const name = `assertions[${index}]`;
    const inputs = await selectInputs(cases, keep, name, warn);
    const schema = assertion.fuzz?.schema;
    const validate = schema === undefined ? undefined : await loadSchema(schema, manifest.root, name);
    const valid = validate ? inputs.filter(validate) : inputs;
    if (valid.length === 0)
      throw new XportError(`${name}: no case matches fuzz.schema. Correct it; it describes one input.`);
    if (valid.length < inputs.length)
      warn(
        `${name}: no input is derived from ${pluralize(inputs.length - valid.length, "case")} that fuzz.schema refuses.`,
      );
    const covering = loaded.filter(
      (other) =>
        toComparisonKey(other.assertion) === toComparisonKey(assertion) &&
        ports.every((port) => other.ports.includes(port)),
    );
    targets.push({
      checkedInputs: covering.flatMap((other) => other.cases.flatMap(readInput)),
      assertions: group.map((entry) => entry.index),
      corpus: buildCorpus(valid, keep.map(parsePointer), validate),
      drivers: ports.map((name) => new PortDriver(name, manifest.sites.get(name)!, runner, options)),
      options: { ...assertion, outputIsDictionary: areDictionaries(cases.flatMap(readExpected)) },
    });
  }
  if (targets.length === 0)
    throw new XportError(
      `the row ${row.id} has no cases for a port that is implemented and selected, so nothing can run.`,
    );
  return targets;
}

/** Returns the settings that decide whether two answers agree. */
export function getComparisonSettings(assertion: CasesAssertion): Partial<CasesAssertion> {
  const { reference, tolerance, ignore, epsilon, subset, null_is_absent, error_text } = assertion;
  return { reference, tolerance, ignore, epsilon, subset, null_is_absent, error_text };
}

function readExpected({ expected }: Case): ExactValue[] {
  const value = expected && toExactValue(expected);
  return value === undefined ? [] : [value];
}

function toComparisonKey(assertion: CasesAssertion): string {
  return JSON.stringify(getComparisonSettings({ tolerance: "semantic", ...assertion }));
}

/** As in `check`, a reference runs even if `--port` or the assertion's `ports` leaves it out. */
function selectPorts(
  { ports: named, reference }: CasesAssertion,
  row: ParityRow,
  chosen?: string[],
): string[] {
  const names = Object.keys(row.ports);
  const unknown = named?.find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new XportError(
      `cases lists the port "${unknown}", which the row lacks. ${suggest(unknown, names)}`,
    );
  const implemented = names.filter((name) => row.ports[name]!.status === "implemented");
  if (reference !== undefined && !implemented.includes(reference))
    throw new XportError(
      `the reference "${reference}" is not an implemented port. ${suggest(reference, implemented)}`,
    );
  const selected = implemented.filter((name) =>
    [named, chosen].every((list) => list?.includes(name) ?? true),
  );
  return selected.length === 0
    ? []
    : implemented.filter((name) => name === reference || selected.includes(name));
}

/** A file reaches a runner as its text does, on both protocols. The list is empty if the input is not text. */
function readInput({ input }: Case): ExactValue[] {
  if ("bytes" in input) return isUtf8(input.bytes) ? [input.bytes.toString()] : [];
  return isWellFormed(input.value) ? [input.value] : [];
}

async function selectInputs(cases: Case[], keep: string[], name: string, warn: Warn): Promise<ExactValue[]> {
  const readable = cases.flatMap(readInput);
  if (readable.length < cases.length)
    warn(
      `${name}: no input is derived from ${pluralize(cases.length - readable.length, "case")} whose input is not valid Unicode.`,
    );
  const steps = keep.map(parsePointer);
  const canChange = (input: ExactValue): boolean =>
    splitInput(input, steps).parts.some(
      ({ value, keep: below }) => value !== null && !(value instanceof Map) && !hasIgnoredPart(value, below),
    );
  if (readable.length > 0 && !readable.some(canChange))
    throw new XportError(
      `${name}: its inputs have no value to change. ${keep.length > 0 ? "Protect less with fuzz.keep." : "Add a case with a string, a number or a list."}`,
    );
  for (const [index, pointer] of keep.entries())
    if (!readable.some((input) => hasIgnoredPart(input, [steps[index]!])))
      warn(
        `${name}: no input has anything at "${pointer}" in fuzz.keep. Correct the pointer; it starts at the input.`,
      );
  // A secret that has been changed is no longer recognised, and would then be shown and saved.
  const inputs = await buildRedacted((redact) =>
    readable.filter((input) => {
      const value = omitIgnored(input, steps);
      return writeExact(redactValue(value, redact)) === writeExact(value);
    }),
  );
  if (inputs.length < readable.length)
    warn(
      `${name}: no input is derived from ${pluralize(readable.length - inputs.length, "case")} with a secret outside fuzz.keep.`,
    );
  if (inputs.length === 0)
    throw new XportError(
      `${name} has no case to derive inputs from. Add one that is valid Unicode and holds no secret.`,
    );
  return inputs;
}
