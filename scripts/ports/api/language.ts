import type { Node } from "@vscode/tree-sitter-wasm";

export type { Node };

export type Grammar = "c-sharp" | "go" | "java" | "javascript" | "python" | "rust" | "tsx" | "typescript";

/** A public function or type, or a public member of a type. */
export interface ApiSymbol {
  /** A constructor is named `constructor` in every language that has a syntax for one. */
  name: string;
  /** The member belongs to this type. A nested type is listed by its own name, with no owner. */
  owner?: string;
  /** A `field` is also a property, a type's constant, or an enum's variant. */
  kind: "function" | "type" | "constructor" | "method" | "field";
  /** This is true for a member that is used without an instance. */
  isStatic?: boolean;
  /**
   * This is true for a member that is not written in its type, or that only implements something from outside the port:
   * an inherited method, an implicit constructor, a derived trait. It can match a symbol, but no port has to have it.
   */
  isImplied?: boolean;
  /** This is the name that the function or type, or the member's type, was declared with. It may be exported as another. */
  declaredAs?: string;
  file: string;
  line: number;
}

export interface TestSymbol {
  /** This is the function's name, or the title of a test that has one. */
  name: string;
  /** This is true if the test never runs. A test that is skipped only on some condition is not. */
  isSkipped: boolean;
  line: number;
}

/** Paths are relative to the project root. */
export interface PortFolder {
  /** This may also be a single file. */
  path: string;
  /** Reads a file that says what a package exports, such as `package.json`. Returns undefined if it does not exist. */
  readText(file: string): string | undefined;
  /** Reports something that may be public, but cannot be listed. The message starts with its file. */
  warn(message: string): void;
}

/** What is public in one language. A syntax tree is freed after each file, so `Outline` must not hold a node. */
export interface Language<Outline = unknown> {
  name: string;
  /** Each extension includes its dot. */
  grammars: Record<string, Grammar>;
  /** These node types hold statements. A syntax error inside one hides no symbol. */
  bodyTypes: string[];
  /** Says what a file is for, from its path within the port. Build output and examples are `other`. */
  classifyFile(path: string): "source" | "test" | "other";
  /** Replaces syntax that the grammar cannot read. Every line must keep its number. */
  prepareText?(text: string): string;
  readOutline(root: Node, file: string): Outline;
  /** Decides what is public, given the outline of each source file by its path. Overloads may repeat a symbol. */
  listSymbols(outlines: Map<string, Outline>, port: PortFolder): ApiSymbol[];
  /** Source files are read too if this is true. */
  hasInlineTests?: boolean;
  /** Says whether a file is test code by its attributes or annotations, although its path does not show that. */
  isTestCode?(root: Node): boolean;
  /** `warn` takes the rest of a sentence that starts with the file and line. */
  listTests(root: Node, warn: (line: number, message: string) => void): TestSymbol[];
  /** Lists the files that no test build includes, given the outline of each source and test file. */
  listUnbuiltFiles?(outlines: Map<string, Outline>, port: PortFolder): string[];
}
