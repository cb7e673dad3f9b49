import type { ApiSymbol, Language, Node, PortFolder, TestSymbol } from "../language.ts";
import { getFieldText, getNameLine, listAncestors, listChildren, listDescendants } from "../syntax.ts";
import { type DeclaredType, listTypesAndMembers, type Member } from "./inheritance.ts";

interface Outline {
  file: string;
  packageName: string;
  types: DeclaredType[];
  /** Only `module-info.java` has this list of the packages that it exports to everyone. */
  exports?: string[];
  /** The first annotation from which Lombok generates members is on this line. */
  lombokLine?: number;
}

const INTERFACES = ["interface_declaration", "annotation_type_declaration"];
const TYPES = ["class_declaration", "enum_declaration", "record_declaration", ...INTERFACES];
const MEMBER_KINDS: Record<string, ApiSymbol["kind"]> = {
  annotation_type_element_declaration: "method",
  compact_constructor_declaration: "constructor",
  constant_declaration: "field",
  constructor_declaration: "constructor",
  enum_constant: "field",
  field_declaration: "field",
  method_declaration: "method",
};
const OBJECT_METHODS = /^(?:(?:toString|hashCode|clone|finalize)\/0|equals\/1)$/;
const TEST_ANNOTATIONS = /^(?:Test|ParameterizedTest|RepeatedTest|TestFactory|TestTemplate|Theory)$/;
const FIXTURE_ANNOTATIONS = /^(?:Before|After)(?:Each|All|Class|Method|Suite)$/;
const LOMBOK_ANNOTATIONS =
  /^@(?:lombok\.[\w.]*?)?(?:Data|Value|Getter|Setter|With|(?:Super)?Builder|\w+ArgsConstructor|Delegate|UtilityClass|FieldNameConstants|StandardException)\b/;

export const java: Language<Outline> = {
  name: "Java",
  grammars: { ".java": "java" },
  bodyTypes: ["block", "constructor_body"],
  classifyFile,
  // The grammar cannot read an annotation before the dots of a variable number of arguments.
  prepareText: (text) => text.replaceAll(/@\w+(?:\.\w+)*(?:\([^()\n]*\))?(?=\s*\.\.\.)/g, ""),
  readOutline,
  listSymbols: (outlines, port) => listSymbols([...outlines.values()], port),
  isTestCode,
  listTests: (root) => listDescendants(root, "method_declaration").flatMap(readTest),
};

function classifyFile(path: string): "source" | "test" | "other" {
  // Below a source root, a folder such as `build` or `example` is only the name of a package.
  const [, project, sourceSet] = /^(.*?)(?:^|\/)src\/([^/]+)\/java\d*\//.exec(path) ?? [];
  const folders = project?.split("/") ?? path.split("/").slice(0, -1).slice(0, 1);
  const other =
    /^(?:target|build|buildSrc|build-logic|out|bin|\..+)$|(?:^|-)(?:examples?|samples?|demos?|benchmarks?|jmh)$/;
  const isGenerated = /(?:^|\/)(?:target|build)\/(?:generated[\w-]*|classes|tmp)\//.test(path);
  if (folders.some((folder) => other.test(folder)) || (isGenerated && !sourceSet)) return "other";
  if (folders.some((folder) => /(?:^|-)tests?$/.test(folder))) return "test";
  if (sourceSet === undefined) {
    return /(?:^|\/)(?:src\/tests?\/|\w*(?:Tests?|TestCase|[a-z]IT)\.java$)/.test(path) ? "test" : "source";
  }
  if (/^test|Test|^it$/.test(sourceSet)) return "test";
  return other.test(sourceSet) ? "other" : "source";
}

function readOutline(root: Node, file: string): Outline {
  const readName = (node?: Node): string =>
    listChildren(node, "identifier", "scoped_identifier")[0]?.text ?? "";
  const packageName = readName(listChildren(root, "package_declaration")[0]);
  const imports = listChildren(root, "import_declaration").map(readName);
  const types: DeclaredType[] = [];
  const addType = (node: Node, outer?: DeclaredType): void => {
    const name = getFieldText(node, "name") ?? "";
    const access = readAccess(node);
    const isImplied = access === "protected" || outer?.symbol.isImplied;
    const type: DeclaredType = {
      id: `${outer?.id ?? packageName}.${name}`,
      symbol: { name, kind: "type", isImplied, file, line: getNameLine(node) },
      isReachable: access !== "hidden" && (outer?.isReachable ?? true),
      parents: listParents(node).map(
        (parent) => imports.find((full) => full.endsWith(`.${parent}`)) ?? parent,
      ),
      members: [
        ...listBody(node).flatMap((member) => readMember(member, file)),
        ...listUnwritten(node, file),
      ],
    };
    types.push(type);
    for (const nested of listBody(node)) if (TYPES.includes(nested.type)) addType(nested, type);
  };
  for (const node of listChildren(root, ...TYPES)) addType(node);
  const [module] = listChildren(root, "module_declaration");
  const exported = module && listDescendants(module, "exports_module_directive");
  const exports = exported?.filter((node) => !node.childForFieldName("modules")).map(readName);
  const annotations = /\blombok\./.test(root.text)
    ? listDescendants(root, "annotation", "marker_annotation")
    : [];
  const generator = annotations.find(({ text }) => LOMBOK_ANNOTATIONS.test(text));
  return { file, packageName, types, exports, lombokLine: generator && getNameLine(generator) };
}

function listSymbols(outlines: Outline[], port: PortFolder): ApiSymbol[] {
  // A module's descriptor may be beside the source root, as in `src/main/java9`.
  const modules = outlines
    .filter(({ exports }) => exports)
    .map(({ file, exports }) => ({
      exports,
      root: file.replace(/(?:(?<=src\/main\/).*)?module-info\.java$/, ""),
    }))
    .toSorted((a, b) => b.root.length - a.root.length);
  const types = outlines.flatMap((outline) => {
    const module = modules.find(({ root }) => outline.file.startsWith(root));
    const isExported = module?.exports?.includes(outline.packageName) ?? true;
    if (outline.lombokLine && isExported && outline.types.some(({ isReachable }) => isReachable))
      port.warn(
        `${outline.file}:${outline.lombokLine} has members that Lombok generates, so they are not listed.`,
      );
    return outline.types.map((type) => ({ ...type, isReachable: type.isReachable && isExported }));
  });
  return listTypesAndMembers(types);
}

function hasModifier(node: Node, modifier: string): boolean {
  return listChildren(node, "modifiers")[0]?.children.some((child) => child?.type === modifier) ?? false;
}

function listAnnotations(node: Node): { name: string; text: string }[] {
  return listChildren(listChildren(node, "modifiers")[0], "annotation", "marker_annotation").map((found) => ({
    name: getFieldText(found, "name")?.split(".").at(-1) ?? "",
    text: found.text,
  }));
}

function listBody(type: Node): Node[] {
  return listChildren(type.childForFieldName("body")).flatMap((node) =>
    node.type === "enum_body_declarations" ? listChildren(node) : [node],
  );
}

function listEnclosingTypes(node: Node): Node[] {
  return listAncestors(node).filter(({ type }) => TYPES.includes(type));
}

function listParents(type: Node): string[] {
  return listChildren(type, "superclass", "super_interfaces", "extends_interfaces")
    .flatMap((clause) => listChildren(listChildren(clause, "type_list")[0] ?? clause))
    .map(({ text }) => text.replaceAll(/<.*|@\w+|\s/gs, ""));
}

function readAccess(node: Node): "public" | "protected" | "hidden" {
  if (node.type === "enum_constant" || hasModifier(node, "public")) return "public";
  const [owner] = listEnclosingTypes(node);
  if (!owner || hasModifier(node, "private")) return "hidden";
  if (INTERFACES.includes(owner.type)) return "public";
  const isExtensible = owner.type === "class_declaration" && !hasModifier(owner, "final");
  return isExtensible && hasModifier(node, "protected") ? "protected" : "hidden";
}

function readMember(node: Node, file: string): Member[] {
  const kind = MEMBER_KINDS[node.type];
  const access = kind && readAccess(node);
  if (!kind || access === "hidden") return [];
  const isStatic =
    hasModifier(node, "static") || ["enum_constant", "constant_declaration"].includes(node.type);
  const isInterfaceFunction = isStatic && kind === "method" && node.parent?.type === "interface_body";
  const arity = node.childForFieldName("parameters")?.namedChildCount;
  const declarators = listChildren(node, "variable_declarator");
  return (declarators.length > 0 ? declarators : [node]).map((named) => {
    const name = kind === "constructor" ? kind : (getFieldText(named, "name") ?? "");
    return {
      name,
      kind,
      isStatic,
      isImplied: access === "protected" || OBJECT_METHODS.test(`${name}/${arity}`),
      isOverride: listAnnotations(node).some((annotation) => annotation.name === "Override"),
      isInheritable: kind !== "constructor" && !isInterfaceFunction,
      file,
      line: getNameLine(named),
    };
  });
}

/** Lists the members that the compiler adds to a type. */
function listUnwritten(type: Node, file: string): Member[] {
  const base = { isImplied: true, isInheritable: false, file, line: getNameLine(type) };
  const constructor: Member = { ...base, name: "constructor", kind: "constructor" };
  if (type.type === "enum_declaration") {
    return ["values", "valueOf"].map((name) => ({ ...base, name, kind: "method", isStatic: true }));
  }
  if (type.type === "record_declaration") {
    const parameters = type.childForFieldName("parameters");
    const components = listChildren(parameters, "formal_parameter", "spread_parameter").map(
      (parameter): Member => {
        const [node = parameter] = listChildren(parameter, "variable_declarator");
        const name = getFieldText(node, "name") ?? "";
        return { ...base, name, kind: "field", isImplied: false, line: getNameLine(node) };
      },
    );
    return [constructor, ...components];
  }
  const hasConstructor = listBody(type).some((node) => node.type === "constructor_declaration");
  return type.type === "class_declaration" && !hasConstructor ? [constructor] : [];
}

/** The name `testConnection` alone shows nothing, so a JUnit 3 class has to extend `TestCase` itself. */
function isTestCode(root: Node): boolean {
  return listDescendants(root, "class_declaration", "method_declaration").some(
    (node) =>
      listAnnotations(node).some(
        ({ name }) => TEST_ANNOTATIONS.test(name) || FIXTURE_ANNOTATIONS.test(name),
      ) ||
      (/\bTestCase$/.test(getFieldText(node, "superclass") ?? "") && root.text.includes("junit.framework")),
  );
}

function readTest(method: Node): TestSymbol[] {
  const name = getFieldText(method, "name") ?? "";
  const types = listEnclosingTypes(method);
  const [owner] = types;
  if (!owner || method.parent?.parent?.type === "object_creation_expression") return [];
  const own = listAnnotations(method);
  const isPublicVoid =
    hasModifier(method, "public") &&
    !hasModifier(method, "static") &&
    getFieldText(method, "type") === "void";
  const isAnnotated = own.some((annotation) => TEST_ANNOTATIONS.test(annotation.name));
  // TestNG's `@Test` on a class makes a test of each public method that does not set one up.
  const isInTestNgClass =
    listAnnotations(owner).some((annotation) => annotation.name === "Test") &&
    !own.some((annotation) => /^(?:Before|After)/.test(annotation.name));
  const isJunit3 =
    name.startsWith("test") &&
    method.childForFieldName("parameters")?.namedChildCount === 0 &&
    owner.childForFieldName("superclass") !== null &&
    !/\bimport\s+org\.(?:junit\.(?:jupiter|Test\b)|testng)/.test(method.tree.rootNode.text);
  if (!isAnnotated && !(isPublicVoid && (isInTestNgClass || isJunit3))) return [];
  const isSkipped = [...own, ...types.flatMap(listAnnotations)].some(
    (annotation) =>
      ["Disabled", "Ignore"].includes(annotation.name) ||
      (annotation.name === "Test" && /[(,]\s*enabled\s*=\s*false\s*[,)]/.test(annotation.text)),
  );
  return [{ name, isSkipped, line: getNameLine(method) }];
}
