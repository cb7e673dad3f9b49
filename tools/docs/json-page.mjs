// This renders docs/reference/json.md. A result that xport reads back has a schema, and the others have interfaces,
// which are first turned into the same form.
import { resolve } from "node:path";
import { SyntaxKind } from "typescript/ast";
import { CommitMark } from "../../schema/manifest.ts";
import * as PARITY from "../../schema/parity-results.ts";
import * as RESULTS from "../../schema/results.ts";
import { PROJECT, withCompiler } from "./compiler.mjs";
import { joinChoices, toCode, toPage, toTable } from "./markdown.mjs";

const INTERFACE_FILES = ["command", "add-all", "inventory", "agent"].map((name) =>
  resolve(PROJECT, `schema/${name}-results.ts`),
);

/** Each heading has a result, or a text that points to one. */
const SECTIONS = {
  check: "CheckResult",
  "check --fleet": "FleetCheckResult",
  add: "AddResult",
  "add --all": "AddAllResult",
  diff: "DiffResult",
  update: "UpdateResult",
  fuzz: "FuzzResult",
  inventory: "InventoryResult",
  sync: "SyncResult",
  "sync --explain": "ExplainResult",
  lift: "LiftResult",
  "lift --versions": "LiftVersionsResult",
  each: {
    text: 'The result is that of [`sync`](#sync), with `command: "each"`. Each repository also has `log` and `output`.',
  },
  prs: "PrsResult",
  report: "ReportResult",
  guard: "GuardResult",
  "guard --explain": {
    text: "The result is `{rules}`. Each rule has its `id` and `severity`, its `impact`, which says what can go wrong, and its `fix`.",
  },
  checkout: "CheckoutResult",
  init: "InitResult",
  "A run that cannot start": "FailedResult",
};

/** Any other named shape stands under the first result that has it. */
const SHARED = ["Problem", "Commit", "Shard", "Tally", "Finding", "ChangeReport", "Delivery"];

/** The manifest's page describes these. */
const IN_MANIFEST = ["Row", "UpstreamEntry"];

export function renderJsonPage() {
  const schemas = { ...RESULTS, ...PARITY };
  const shapes = { ...schemas, ...readInterfaces({ ...schemas, CommitMark }) };
  const page = new ShapeWriter(shapes);
  return toPage("JSON results", [
    "With `--json`, a command prints one of these objects, and [the library](library.md) returns the same. Later releases may add fields. `xport schema result` prints the JSON Schema of those that `xport report` reads.",
    "A field with `?` may be absent. `a.b` is a field of the object `a`, `a[].b` is one of each item in the list `a`, and `a.*.b` is one of each value in the map `a`. A map is an object whose keys are names, such as those of ports.",
    Object.entries(SECTIONS).map(([heading, name]) => [`## ${heading}`, name.text ?? page.renderShape(name)]),
    "## Shared shapes",
    SHARED.map((name) => [`### ${name}`, page.renderShape(name)]),
  ]);
}

class ShapeWriter {
  #anchors = new Map([
    ...Object.entries(SECTIONS).map(([heading, name]) => [name, heading]),
    ...SHARED.map((name) => [name, name]),
  ]);

  constructor(shapes) {
    this.shapes = shapes;
    this.names = new Map(Object.entries(shapes).map(([name, shape]) => [toSignature(shape), name]));
  }

  /** Renders a shape, followed by the named shapes that it is the first to use. */
  renderShape(name) {
    const shape = this.shapes[name];
    const found = [];
    const render = (object) => toTable(["Field", "Type", "Meaning"], this.#listRows(object, "", found));
    const kinds = shape.anyOf?.map(({ properties }) => properties.kind?.const);
    const tables = kinds?.every(Boolean)
      ? renderByKind(shape.anyOf, kinds, render)
      : render(mergeObjects(shape));
    return [tables, found.map((inner) => [`### ${inner}`, this.renderShape(inner)])];
  }

  #listRows({ properties, required = [] }, prefix, found) {
    return Object.entries(properties).flatMap(([key, field]) => {
      if (!field.description) throw new Error(`The JSON field "${prefix}${key}" needs a description.`);
      const inner = [];
      const type = this.#describeType(field, prefix + key, found, inner);
      const [value] = Object.values(field.patternProperties ?? {});
      const meaning = [field.description, value?.description].filter(Boolean).join(" ");
      return [[toCode(`${prefix}${key}${required.includes(key) ? "" : "?"}`), type, meaning], ...inner];
    });
  }

  /** The rows of an object without a name are added to `inner`. */
  #describeType(schema, path, found, inner) {
    const describe = (part, step = "") => this.#describeType(part, path + step, found, inner);
    if (schema.external) return `[${schema.external}](manifest.md)`;
    const name = this.names.get(toSignature(schema) ?? "");
    if (name) {
      if (!this.#anchors.has(name)) found.push(name);
      if (!this.#anchors.has(name)) this.#anchors.set(name, name);
      const heading = this.#anchors.get(name);
      return `[${heading}](#${heading.toLowerCase().replaceAll(" ", "-")})`;
    }
    if (schema.const !== undefined) return toCode(schema.const);
    if (schema.items) return `list of ${describe(schema.items, "[]")}`;
    if (schema.patternProperties)
      return `map of ${describe(Object.values(schema.patternProperties)[0], ".*")}`;
    if (isObject(schema)) {
      inner.push(...this.#listRows(mergeObjects(schema), `${path}.`, found));
      return "object";
    }
    if (schema.anyOf) return joinChoices(schema.anyOf.map((member) => describe(member)));
    return schema.type === "integer" ? "number" : (schema.type ?? "any");
  }
}

function renderByKind(members, kinds, render) {
  const isCommon = ([key, field]) => members.every(({ properties }) => properties[key] === field);
  const select = (member, keep) => Object.fromEntries(Object.entries(member.properties).filter(keep));
  const kind = {
    anyOf: kinds.map((name) => ({ const: name })),
    description: members[0].properties.kind.description,
  };
  return [
    render({ ...members[0], properties: { kind, ...select(members[0], isCommon) } }),
    members.map((member, index) => [
      `A ${toCode(kinds[index])} also has:`,
      render({ ...member, properties: select(member, (entry) => entry[0] !== "kind" && !isCommon(entry)) }),
    ]),
  ];
}

function isObject(schema) {
  return Boolean(schema.properties || (schema.anyOf ?? schema.allOf)?.every(isObject));
}

/** Joins a union or an intersection of objects into one object. */
function mergeObjects(schema) {
  if (schema.properties) return schema;
  const members = (schema.anyOf ?? schema.allOf).map(mergeObjects);
  const properties = Object.assign({}, ...members.map((member) => member.properties));
  const isRequired = (key) =>
    members[schema.anyOf ? "every" : "some"](({ required = [] }) => required.includes(key));
  return { properties, required: Object.keys(properties).filter(isRequired) };
}

/** TypeBox copies a schema to describe it or to make it optional, so a shape is recognised by its fields. */
function toSignature(schema) {
  if (!isObject(schema)) return undefined;
  return JSON.stringify(
    Object.entries(mergeObjects(schema).properties).map(([key, field]) => [key, field.description]),
  );
}

/** Turns the exported types into schemas. `known` has the schemas that they may refer to. */
function readInterfaces(known) {
  return withCompiler(INTERFACE_FILES, ({ program, checker, readComment }) => {
    const declarations = new Map(
      INTERFACE_FILES.flatMap((file) => [...program.getSourceFile(file).statements])
        .filter(({ name }) => name)
        .map((node) => [node.name.text, node]),
    );
    const resolveName = (name) => {
      if (IN_MANIFEST.includes(name)) return { external: name };
      const node = declarations.get(name);
      if (!node) return known[name];
      if (!node.members) return toSchema(node.type);
      const bases = [...(node.heritageClauses?.[0].types ?? [])].map((base) => resolveName(base.getText()));
      return mergeObjects({ allOf: [...bases, toObject(node)] });
    };
    const toObject = ({ members }) => ({
      properties: Object.fromEntries(
        members.map(({ name, type }) => [
          name.text,
          { ...toSchema(type), description: readComment(checker.getSymbolAtLocation(name)) },
        ]),
      ),
      required: members.filter(({ postfixToken }) => !postfixToken).map(({ name }) => name.text),
    });
    const toSchema = (node) => {
      switch (node.kind) {
        case SyntaxKind.TypeLiteral:
          return toObject(node);
        case SyntaxKind.ArrayType:
          return { items: toSchema(node.elementType) };
        case SyntaxKind.ParenthesizedType:
          return toSchema(node.type);
        case SyntaxKind.UnionType:
          return { anyOf: node.types.map(toSchema) };
        case SyntaxKind.IntersectionType:
          return { allOf: node.types.map(toSchema) };
        case SyntaxKind.IndexedAccessType:
          return {
            anyOf: checker
              .getTypeAtLocation(node)
              .getTypes()
              .map(({ value }) => ({ const: value })),
          };
        case SyntaxKind.TypeReference:
          return node.typeName.text === "Record"
            ? { patternProperties: { "": toSchema(node.typeArguments[1]) } }
            : resolveName(node.typeName.text);
        case SyntaxKind.LiteralType:
          return node.getText() === "null" ? { type: "null" } : { const: JSON.parse(node.getText()) };
        case SyntaxKind.UnknownKeyword:
          return {};
        default:
          return { type: node.getText() };
      }
    };
    return Object.fromEntries([...declarations.keys()].map((name) => [name, resolveName(name)]));
  });
}
