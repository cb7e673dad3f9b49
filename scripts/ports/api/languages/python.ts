// This file says what is public in Python: the public names of each public module, as PEP 8 defines them.
import { posix } from "node:path";
import type { ApiSymbol, Language, PortFolder, Node, TestSymbol } from "../language.ts";
import { getFieldText, getLine, listChildren } from "../syntax.ts";
import { warnOfMissingCode } from "./declarations.ts";
import { createResolver, type Resolver } from "./python-modules.ts";
import {
  type Definition,
  type Module,
  readOutline,
  listDecorators,
  listStatements,
} from "./python-outline.ts";

const OTHER_FOLDER =
  /(^|\/)(\.[^/]+|site-packages|node_modules|__pycache__|[^/]+\.egg-info)\/|^(venv[^/]*|env|build|dist|docs?|examples?|bench(marks?)?|scripts)\//;
const OTHER_FILE = /(^|\/)(conftest|__main__)\.py$|^(setup|noxfile|manage|versioneer|hatch_build)\.py$/;
const TEST_FILE = /(^|\/)tests?\/|(^|\/)(test_[^/]*|[^/]*_test|tests)\.py$|^test\.py$/;

export const python: Language<Module> = {
  name: "Python",
  grammars: { ".py": "python", ".pyi": "python" },
  // A function and a class have the same kind of body, and an error in that of a class may hide a member.
  bodyTypes: ["function_definition"],
  classifyFile(path) {
    if (OTHER_FOLDER.test(path) || OTHER_FILE.test(path)) return "other";
    return TEST_FILE.test(path) ? "test" : "source";
  },
  readOutline,
  listSymbols,
  listTests,
};

function listSymbols(modules: Map<string, Module>, port: PortFolder): ApiSymbol[] {
  const resolver = createResolver(modules);
  const symbols: ApiSymbol[] = [];
  const needingCode: ApiSymbol[] = [];
  const visited = new Map<Definition | Module, Set<string>>();

  function add(name: string, target: Definition | Module): void {
    const names = visited.get(target) ?? new Set();
    if (names.has(name)) return;
    visited.set(target, names.add(name));
    if (target.kind === "module") return addModule(target);
    const { kind, isImplied, file, line, name: declaredAs } = target;
    const start = symbols.length;
    symbols.push({ name, kind, isImplied, declaredAs, file, line });
    for (const member of listMembers(target, resolver, new Set())) {
      const isSpecial = /^__\w+__$/.test(member.name);
      if (isSpecial && member.kind === "method") symbols.push({ ...member, owner: name, isImplied: true });
      else if (!member.name.startsWith("_")) symbols.push({ ...member, owner: name, declaredAs });
    }
    const isTypeOnly = target.bases.some((path) => /^(Protocol|TypedDict)$/.test(path.at(-1) ?? ""));
    if (kind === "function" || (target.isClass && !isTypeOnly)) needingCode.push(...symbols.slice(start));
    for (const nested of target.nested) if (!nested.name.startsWith("_")) add(nested.name, nested);
  }

  function addModule(module: Module): void {
    const { file, computedAllLine } = module;
    if (computedAllLine)
      port.warn(
        `${file}:${computedAllLine} computes __all__, so every name without an underscore counts as public.`,
      );
    for (const { from, line } of module.stars)
      if (file.includes("__init__.") && resolver.findModules(from, file).length === 0)
        port.warn(
          `${file}:${line} takes names from "${from}", which is not among the port's source files, so they are not listed.`,
        );
    for (const name of resolver.listPublicNames(module))
      for (const target of resolver.resolve(module, [name])) add(name, target);
  }

  for (const [file, module] of modules) {
    const parts = posix.relative(port.path, file).split("/");
    if (!parts.some((part) => /^_(?!_init__\.)/.test(part))) add("", module);
  }
  warnOfMissingCode(symbols, needingCode, port);
  return symbols;
}

function listMembers(type: Definition, resolver: Resolver, visited: Set<Definition>): ApiSymbol[] {
  if (visited.has(type)) return [];
  const members = new Map<string, ApiSymbol>(type.members.map((member) => [member.name, member]));
  const bases = resolver.listBases(type);
  const inherited = bases.flatMap((base) => listMembers(base, resolver, new Set([...visited, type])));
  const isConstructor = ({ kind }: ApiSymbol): boolean => kind === "constructor";
  for (const member of inherited)
    if (!members.has(member.name)) members.set(member.name, { ...member, isImplied: true });
  for (const field of type.assignedFields) if (!members.has(field.name)) members.set(field.name, field);
  const { file, line } = type;
  if (type.isClass && ![...members.values()].some(isConstructor))
    members.set("constructor", { name: "constructor", kind: "constructor", isImplied: true, file, line });
  return [...members.values()];
}

// These functions find the tests of pytest and unittest.

const SKIP_MARK =
  /^(\w+\.)*(skip(\(|$)|skip[iI]f\(\s*True\s*[,)]|skipUnless\(\s*False\s*,|xfail\(.*run\s*=\s*False)/s;
const SKIP_STATEMENT = /^((pytest\.)?skip\(|self\.skipTest\(|raise (\w+\.)*SkipTest\b|__test__\s*=\s*False)/;

function listTests(root: Node): TestSymbol[] {
  // A mark can be kept in a variable, and then applied by that name.
  const skipNames = listStatements(root)
    .filter((node) => node.type === "assignment" && SKIP_MARK.test(getFieldText(node, "right") ?? ""))
    .map((node) => getFieldText(node, "left"));
  const isSkipMark = ({ text }: Node): boolean => SKIP_MARK.test(text) || skipNames.includes(text);

  /** Only a statement directly in the block counts, because one under `if` depends on a condition. */
  function isBlockSkipped(block: Node | null): boolean {
    return listChildren(block, "expression_statement", "raise_statement").some((statement) => {
      if (SKIP_STATEMENT.test(statement.text)) return true;
      const marks = /^pytestmark\b/.test(statement.text) && statement.firstChild?.childForFieldName("right");
      return marks && [marks, ...(marks.type === "call" ? [] : listChildren(marks))].some(isSkipMark);
    });
  }

  function listInBlock(block: Node | null, isOuterSkipped: boolean): TestSymbol[] {
    const isAllSkipped = isOuterSkipped || isBlockSkipped(block);
    return listStatements(block).flatMap((node) => {
      const name = getFieldText(node, "name") ?? "";
      const body = node.childForFieldName("body");
      const decorators = listDecorators(node);
      const isSkipped = isAllSkipped || decorators.some(isSkipMark);
      // A subclass of TestCase can have any name, and so can a mixin.
      if (node.type === "class_definition")
        return /Test|Mixin/.test(name) || node.childForFieldName("superclasses")
          ? listInBlock(body, isSkipped)
          : [];
      if (node.type !== "function_definition" || !name.startsWith("test")) return [];
      if (decorators.some(({ text }) => /^(\w+\.)*fixture\b/.test(text))) return [];
      return [{ name, isSkipped: isSkipped || isBlockSkipped(body), line: getLine(node) }];
    });
  }

  return listInBlock(root, false);
}
