// This file says what is public in JavaScript and TypeScript: what a user can import from the package's entry points.
import { posix } from "node:path";
import type { ApiSymbol, Language, PortFolder } from "../language.ts";
import { warnOfMissingCode } from "./declarations.ts";
import type { Definition, Member } from "./javascript-definitions.ts";
import { createResolver, findEntryPoints, type Resolver } from "./javascript-modules.ts";
import { readOutline } from "./javascript-outline.ts";
import { listTests } from "./javascript-tests.ts";
import { ANONYMOUS, prepareText } from "./javascript-text.ts";

const OTHER_FOLDER =
  /(^|\/)(node_modules|\.[^/]+|__mocks__|__fixtures__)\/|^(dist|build|out|coverage|docs?|examples?|demos?|bench(marks?)?|scripts|vendor)\/|(^|\/)(tests?|__tests__)\/(.*\/)?fixtures\//;
const OTHER_FILE =
  /\.(min|stories|bench|test-d)\.\w+$|^(\.[^/]+|[^/]+\.conf(ig)?\.\w+|gulpfile\.\w+|Gruntfile\.\w+)$/;
const TEST_FILE = /(^|\/)(tests?|__tests__)\/|^specs?\/|[._-](test|spec)\.\w+$|^tests?(-[^/]+)?\.\w+$/;

export const javascript: Language<Definition> = {
  name: "JavaScript",
  grammars: {
    ".js": "javascript",
    ".jsx": "javascript",
    ".mjs": "javascript",
    ".cjs": "javascript",
    ".ts": "typescript",
    ".mts": "typescript",
    ".cts": "typescript",
    ".tsx": "tsx",
  },
  // A namespace, or a function expression that wraps a module, can hold public symbols.
  bodyTypes: [
    "function_declaration",
    "generator_function_declaration",
    "method_definition",
    "arrow_function",
  ],
  classifyFile(path) {
    if (OTHER_FOLDER.test(path) || OTHER_FILE.test(path)) return "other";
    return TEST_FILE.test(path) ? "test" : "source";
  },
  prepareText,
  readOutline,
  listSymbols,
  listTests,
};

function isPublic({ name, isHidden }: { name: string; isHidden?: boolean }): boolean {
  return !isHidden && !/^[_#]/.test(name);
}

function listSymbols(modules: Map<string, Definition>, port: PortFolder): ApiSymbol[] {
  const resolver = createResolver(modules, port);
  const symbols: ApiSymbol[] = [];
  const needingCode: ApiSymbol[] = [];
  const visited = new Map<Definition, Set<string>>();

  function addExports(container: Definition, exported: string): void {
    // After `module.exports = f`, the function has the name under which its module is exported.
    const isReplaced = container.replacements.length > 0;
    for (const [name, definitions] of resolver.listExports(container))
      for (const definition of definitions) {
        const isRenamed = isReplaced && name === "default" && definition.kind !== "object";
        add(isRenamed ? exported : name, definition, definitions);
      }
  }

  /** Declarations of one name merge, as a class does with a namespace, so each comes with its `siblings`. */
  function add(exported: string, definition: Definition, siblings: Definition[]): void {
    const { kind, file, line, isHidden, name: declaredAs } = definition;
    const name = exported === "default" ? nameDefaultExport(definition) : exported;
    const names = visited.get(definition) ?? new Set();
    if (names.has(name) || !isPublic({ name: kind === "module" ? exported : name, isHidden })) return;
    visited.set(definition, names.add(name));

    if (kind === "function" || kind === "type") symbols.push({ name, kind, declaredAs, file, line });
    const isClassValue = definition.isClass && !definition.isTypeOnly;
    if (kind === "function" || (kind === "type" && isClassValue))
      needingCode.push({ name, kind, file, line });
    if (kind === "type" || (kind === "namespace" && siblings.some((other) => other.kind === "type"))) {
      const members = listMembers(definition, resolver, new Set())
        .filter(isPublic)
        .filter((member) => !definition.isTypeOnly || !(member.isStatic || member.kind === "constructor"))
        .map((member) => ({ ...member, owner: name, declaredAs }));
      symbols.push(...members);
      if (isClassValue) needingCode.push(...members);
      for (const [key, nested] of resolver.listExports(definition))
        for (const type of nested) if (type.kind === "type") add(key, type, nested);
    } else if (kind !== "object" || exported === "default") {
      // Other languages have a module or a package in place of a namespace, so its contents have no owner.
      addExports(definition, exported);
    }
  }

  for (const module of findEntryPoints(modules, port)) add("default", module, []);
  warnOfMissingCode(symbols, needingCode, port);
  return symbols;
}

/** Hidden members are listed too, because they replace inherited ones. */
function listMembers(type: Definition, resolver: Resolver, visited: Set<Definition>): Member[] {
  if (visited.has(type)) return [];
  visited.add(type);
  const { file, line } = type;
  const toKey = ({ name, isStatic }: Member): string => `${Boolean(isStatic)} ${name}`;
  const members = [...type.members];

  for (const [name, values] of type.exports) {
    const [target] = values.flatMap(resolver.resolve);
    const kind = target?.kind === "function" ? "method" : "field";
    if (target?.kind === "type") continue;
    members.push({ name, kind, isStatic: true, isHidden: target?.isHidden, file, line: values[0]!.line });
  }
  const declared = new Set(members.map(toKey));
  const bases = type.bases.flatMap(resolver.resolve).filter(({ kind }) => kind === "type");
  const inherited = bases.flatMap((base) => listMembers(base, resolver, visited));
  const implied = inherited.map((other) => ({ ...other, isImplied: true }));
  for (const member of [...implied, ...type.assignedFields]) {
    if (!declared.has(toKey(member))) members.push(member);
    declared.add(toKey(member));
  }
  if (type.isClass && !members.some(({ kind }) => kind === "constructor"))
    members.push({ name: "constructor", kind: "constructor", isImplied: true, file, line });
  return members;
}

/** A default export without a name is usually imported under the name of its file. */
function nameDefaultExport({ name: ownName, file }: Definition): string {
  if (ownName !== undefined && ownName !== ANONYMOUS) return ownName;
  const parts = file.replace(/(\.d)?\.\w+$/, "").split(posix.sep);
  const name = parts.findLast((part) => !["index", "src", "lib"].includes(part)) ?? "default";
  return name.replaceAll(/[-.](\w)/g, (_, letter: string) => letter.toUpperCase());
}
