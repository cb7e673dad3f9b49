// A manifest may hold assertions of any shape, since older manifests have their own. Only these shapes are checked.
import * as Type from "@sinclair/typebox";
import { Optional, type Static } from "@sinclair/typebox";
import { argv, Tolerance } from "./manifest.ts";
import { closedObject, flag, line, list, map, oneOf, path, pointer, text } from "./parts.ts";

const ports = Optional(list(text(), "Default: every implemented port.", 1));
const bySite = Type.Union([text(), map(text())]);
const search = { pattern: bySite, glob: Optional(bySite), ports };
const fromItem = Type.String({
  pattern: "^(/|\\.\\.(/|$)|$)",
  title: 'a JSON pointer, which may start with ".."',
});

const valueSource = Type.String({
  pattern: "^(/|\\.\\.(/|$)|$|\\$(file|group)$)",
  title: 'a JSON pointer, which may start with "..", or "$file" or "$group"',
});

const Pairs = closedObject({
  input: text(),
  expected: Optional(text()),
  error: Optional(text()),
  unanswered: Optional(oneOf(["compare", "skip"])),
});

const Select = closedObject({
  items: Optional(pointer()),
  id: Optional(fromItem),
  file: Optional(fromItem),
  group: Optional(valueSource),
  input: Optional(Type.Union([valueSource, map(valueSource)])),
  expected: Optional(Type.Union([valueSource, map(valueSource), Type.Literal(false)])),
  error: Optional(Type.Union([fromItem, Type.Literal(false)])),
  any_of: Optional(fromItem),
  error_value: Optional(Type.Unknown()),
});

const Suite = closedObject({ name: line("a name in one line"), root: Optional(path()) });

export const ASSERTIONS = {
  "file-exists": closedObject({ kind: Type.Literal("file-exists"), glob: bySite, ports }),
  pattern: closedObject({ kind: Type.Literal("pattern"), ...search }),
  "no-pattern": closedObject({ kind: Type.Literal("no-pattern"), ...search }),
  "lock-step-refs": closedObject({ kind: Type.Literal("lock-step-refs"), ports }),
  "lock-step-header": closedObject({ kind: Type.Literal("lock-step-header"), ports }),
  api: closedObject({
    kind: Type.Literal("api"),
    reference: text(),
    symbols: Optional(oneOf(["public", "tests"])),
    path: Optional(map(path())),
    rename: Optional(map(map(text()))),
    only: Optional(list(text(), undefined, 1)),
    ignore: Optional(list(text())),
    baseline: Optional(path()),
    ports,
  }),
  cases: closedObject({
    kind: Type.Literal("cases"),
    files: Optional(Type.Union([line("a glob"), list(line("a glob"), undefined, 1)])),
    command: Optional(argv("Prints the cases as JSON or JSON Lines, in place of `files`.")),
    select: Optional(Select),
    pairs: Optional(Pairs),
    error: Optional(flag()),
    timeout_ms: Optional(Type.Integer({ minimum: 1 })),
    tolerance: Optional(Tolerance),
    ignore: Optional(list(pointer())),
    subset: Optional(flag()),
    null_is_absent: Optional(flag()),
    error_text: Optional(flag()),
    epsilon: Optional(Type.Number({ minimum: 0 })),
    reference: Optional(text()),
    baseline: Optional(path()),
    known_failures: Optional(map(map(text()))),
    fuzz: Optional(
      closedObject({
        keep: Optional(list(pointer())),
        schema: Optional(Type.Union([path(), map(Type.Unknown())])),
      }),
    ),
    suite: Optional(Suite),
    ports,
  }),
  results: closedObject({
    kind: Type.Literal("results"),
    files: bySite,
    case_name: Optional(bySite),
    suite: Optional(closedObject({ name: Suite.properties.name })),
    baseline: Optional(path()),
    ports,
  }),
};

export type AssertionKind = keyof typeof ASSERTIONS;
export type AssertionOf<K extends AssertionKind> = Static<(typeof ASSERTIONS)[K]>;
export type Select = Static<typeof Select>;
