// An id is short, for a command line. A key is stored in baselines, so it depends on nothing outside its own group.
import { posix } from "node:path";
import { sha256 } from "../../lib/system/hash.ts";
import { writeExact } from "../values/exact-json.ts";
import type { Payload } from "../values/payload.ts";
import type { Case } from "../cases/case.ts";

/** A case without a name is named by its input, since its position changes when the suite grows. */
export function formatKey(file: string, group: string, name: string | undefined, input: Payload): string {
  const isRepeated = group === file || group === posix.dirname(file);
  return [file, ...(isRepeated ? [] : [group]), name ?? `#${hashPayload(input)}`].join(" > ");
}

/** Cases that share an id or a key are told apart by their input, which stays the same when a suite is reordered. */
export function makeNamesUnique(cases: Case[]): void {
  for (const same of findDuplicates(cases, "id"))
    for (const testCase of same) testCase.id += ` #${hashPayload(testCase.input)}`;
  for (const same of findDuplicates(cases, "id"))
    for (const [index, testCase] of same.entries()) testCase.id += `-${index + 1}`;

  for (const testCase of findDuplicates(cases, "key").flat()) {
    const suffix = ` #${hashPayload(testCase.input)}`;
    if (!testCase.key.endsWith(suffix)) testCase.key += suffix;
  }
  for (const same of findDuplicates(cases, "key")) {
    const answers = same.map(hashAnswer);
    if (new Set(answers).size > 1)
      for (const [index, testCase] of same.entries()) testCase.key += `-${answers[index]}`;
  }
  // The cases that remain are exact copies, so it does not matter which of them gets which number.
  for (let copies; (copies = findDuplicates(cases, "key")).length > 0;)
    for (const same of copies)
      for (const [index, testCase] of same.entries()) if (index > 0) testCase.key += `-${index + 1}`;
}

/** This makes no list for a name that occurs once, as nearly all do. */
function findDuplicates(cases: Case[], field: "id" | "key"): Case[][] {
  const firsts = new Map<string, Case>();
  const duplicates = new Map<Case, Case[]>();
  for (const testCase of cases) {
    const first = firsts.get(testCase[field]);
    if (!first) firsts.set(testCase[field], testCase);
    else if (!duplicates.get(first)?.push(testCase)) duplicates.set(first, [first, testCase]);
  }
  return [...duplicates.values()];
}

function hashAnswer({ rejects, expected, anyOf }: Case): string {
  if (rejects) return "error";
  if (anyOf) return sha256(anyOf.map(hashPayload).toSorted().join()).slice(0, 8);
  return expected ? hashPayload(expected) : "open";
}

function hashPayload(payload: Payload): string {
  return sha256("value" in payload ? writeExact(payload.value) : payload.bytes).slice(0, 8);
}
