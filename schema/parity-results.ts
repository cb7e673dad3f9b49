// These are the parts of a `lang-parity` report that hold results by case. What release 0.1 did not write is optional.
import * as Type from "@sinclair/typebox";
import { Optional, type Static } from "@sinclair/typebox";
import { BaselineEntry } from "./baseline.ts";
import { Tolerance } from "./manifest.ts";
import { count, described, flag, list, map, oneOf, string } from "./parts.ts";

const value = (description: string): Type.TUnknown => Type.Unknown({ description });

export const CaseFailure = Type.Object({
  id: string("The case's id."),
  key: Optional(string("The case's key, as in `matrix`.")),
  file: Optional(string("The file that has the case.")),
  group: Optional(string("The case's group in `matrix`.")),
  reason: string("Why the port fails."),
  input: value("The input. Here and in the answers, a number that a double would change is a string."),
  expected: value("The expected answer."),
  actual: value("The port's output, `{error}` for a rejected input, or null for a crash."),
  diff: Optional(string("The difference, if two outputs differ.")),
  agree: Optional(
    list(list(string()), "If the ports were compared with each other, the groups that gave the same answer."),
  ),
  next: string("The command that runs this case again."),
});

const counts = {
  passed: count("How many cases passed."),
  failed: count("How many failed."),
  known: count("How many are known failures."),
  unsupported: Optional(count("How many the port does not support, if there are any.")),
  not_run: Optional(count("In a joined matrix, how many the port lacks, if there are any.")),
};

export const PortCases = Type.Object({
  ...counts,
  matched: Optional(count("Those of `passed` that have an expected answer.")),
  agreed: Optional(count("The rest of `passed`, on which the ports only agreed.")),
  failures: list(CaseFailure, "The failures. Known failures are counted, and not listed here."),
});

const place = { name: string("The symbol's name."), file: string("Its file."), line: count("Its line.") };
export const MissingSymbol = Type.Object({
  ...place,
  nearest: Optional(string("The port's most similar name that matches nothing else.")),
});

export const PortApi = Type.Object({
  matched: count("How many of the reference's symbols the port has."),
  missing: list(MissingSymbol, "The symbols that it lacks, each at its place in the reference."),
  known: list(MissingSymbol, "Those that are missing too, but listed in the baseline."),
  extra: list(Type.Object(place), "The symbols that the reference lacks, each at its place in this port."),
});

const CaseStatus = oneOf(
  ["matched", "agreed", "fixed", "known", "failed", "unsupported", "not_run"],
  "`fixed` is a known failure that passes now. It counts as passed, and is drift as `failed` is. `unsupported` is the runner's own word. `not_run` means that a joined port lacks the case, or has an older version of it. Those two count against the pass rate.",
);

const PortAnswer = Type.Object({
  actual: value(
    "The output, `{error}` for a rejection, or null if the runner failed. For a symbol, it is the name and place of the one that matched.",
  ),
  reason: Optional(string("Why the port fails.")),
  diff: Optional(string("The difference, if two outputs differ.")),
  note: Optional(string("The reason that people gave for a known failure.")),
});

export const MatrixCase = Type.Object({
  key: string("A name that is unique in its row, and unchanged by edits to other cases."),
  id: string("The case's id. A symbol of an `api` assertion is a case too."),
  file: string("The file that has it."),
  line: Optional(count("For a symbol, its line.")),
  digest: Optional(
    string(
      "Under `suite`, a hash of the case's input and expected answer. A joined case has none if its copies differ.",
    ),
  ),
  status: map(CaseStatus, "The verdict on each port that ran the case."),
  input: Optional(value("The input, where there are `answers`.")),
  expected: Optional(value("The expected answer, where there are `answers` and the suite gives one.")),
  answers: Optional(
    map(
      PortAnswer,
      "Each port's answer, unless the case is `matched` or `agreed` everywhere. With `--verbose`, or the library's `allAnswers`, passing cases have them too.",
    ),
  ),
  next: Optional(string("The command that runs this case again, where there are `answers`.")),
});

const MatrixGroup = Type.Object({
  name: string("The group's name."),
  suite: Optional(string("The `suite` that its cases belong to, if they have one.")),
  ports: map(Type.Object(counts), "Each port's counts in this group."),
  cases: list(MatrixCase, "Every case of the group."),
});

export const Versions = Optional(map(string(), "The version of each port whose site gives one."));

export const Matrix = Type.Object({
  ports: list(string(), "The ports that ran. The row's own `ports` shows those that are planned."),
  groups: list(MatrixGroup, "The cases, in groups."),
});

const SavedAnswer = Type.Object({
  json: Optional(string("The output as JSON text, from a `lines` runner.")),
  text: Optional(string("A process's output. An output over 64 KiB, or with a secret, is a hash here.")),
  rejection: Optional(string("The message of a rejection.")),
  excuse: Optional(string("The reason that `known_failures` gives.")),
  baseline: Optional(described(BaselineEntry, "The case's entry in the port's baseline.")),
});

export const OpenCase = Type.Object({
  ...Type.Required(Type.Pick(MatrixCase, ["key", "id", "file", "digest"])).properties,
  group: string("The case's group."),
  input: value("The input."),
  answers: map(SavedAnswer, "The answer of each port that gave one."),
});

export const Comparison = Type.Partial(
  Type.Object({
    tolerance: Tolerance,
    ignore: list(string(), "As in the assertion."),
    epsilon: Type.Number({ description: "As in the assertion." }),
    subset: flag("As in the assertion."),
    null_is_absent: flag("As in the assertion."),
    error_text: flag("As in the assertion."),
    reference: string("As in the assertion."),
  }),
);

export const SuiteRun = Type.Object({
  name: Optional(string("The name in `suite`.")),
  ports: list(string(), "The ports that were to run the cases."),
  revision: Optional(
    string("The suite's tag or commit, if git knows it. `-dirty` marks uncommitted changes."),
  ),
  filtered: Optional(flag("True if a filter left out some of the suite's cases.")),
  open: Optional(list(OpenCase, "The cases that have no expected answer.")),
  comparison: Optional(described(Comparison, "How the answers in `open` are compared.")),
});

export const JoinedMatrix = Type.Object({
  suite: string("The suite's name, or `AREA:ID` for the jobs of one row."),
  by_port: Optional(flag("True if this joins the jobs of one row, and not a `suite`.")),
  reference: Optional(string("The port whose copy of the suite is current, from `--reference`.")),
  rows: list(
    Type.Object({ repo: string("Its repository."), area: string("Its area."), id: string("Its id.") }),
    "The rows that were joined.",
  ),
  ports: list(string(), "The ports that ran it, in any of the results."),
  versions: Versions,
  revisions: Optional(map(string(), "The tag or commit of the suite that each port ran, if git knew it.")),
  filtered: Optional(list(string(), "The ports of which a filter left out some cases.")),
  groups: Matrix.properties.groups,
  drift: list(string(), "What only the joined results show, such as a port that lacks cases."),
  warnings: list(string(), "What deserves a look, or could not be compared."),
});

export type CaseFailure = Static<typeof CaseFailure>;
export type PortCases = Static<typeof PortCases>;
export type PortApi = Static<typeof PortApi>;
export type CaseStatus = Static<typeof CaseStatus>;
export type PortAnswer = Static<typeof PortAnswer>;
export type MatrixCase = Static<typeof MatrixCase>;
export type MatrixGroup = Static<typeof MatrixGroup>;
export type SavedAnswer = Static<typeof SavedAnswer>;
export type OpenCase = Static<typeof OpenCase>;
export type Comparison = Static<typeof Comparison>;
export type SuiteRun = Static<typeof SuiteRun>;
export type JoinedMatrix = Static<typeof JoinedMatrix>;
export type Matrix = Static<typeof Matrix>;
