import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { brotliCompressSync, constants } from "node:zlib";
import type { Grammar } from "./language.ts";

function readCompressed(name: string): string {
  const path = createRequire(import.meta.url).resolve(`@vscode/tree-sitter-wasm/wasm/${name}.wasm`);
  // The highest qualities save 5% more, but take many seconds in every build and test.
  const params = { [constants.BROTLI_PARAM_QUALITY]: 7 };
  return brotliCompressSync(readFileSync(path), { params }).toString("base64");
}

/** The build replaces this module with its values, so the package holds only these grammars, and installs nothing. */
export const RUNTIME: string = readCompressed("tree-sitter");

export const GRAMMARS: Record<Grammar, string> = {
  "c-sharp": readCompressed("tree-sitter-c-sharp"),
  go: readCompressed("tree-sitter-go"),
  java: readCompressed("tree-sitter-java"),
  javascript: readCompressed("tree-sitter-javascript"),
  python: readCompressed("tree-sitter-python"),
  rust: readCompressed("tree-sitter-rust"),
  tsx: readCompressed("tree-sitter-tsx"),
  typescript: readCompressed("tree-sitter-typescript"),
};
