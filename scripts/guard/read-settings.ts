import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import type { TSchema } from "@sinclair/typebox";
import { type Exemption, Exemptions, GuardFile } from "../../schema/guard.ts";
import { type Document, parseDocument, readWithSizeLimit } from "../document/document.ts";
import type { KeyPath } from "../document/parse-result.ts";
import { getValue } from "../document/pointer.ts";
import { sortProblems, validateDocument } from "../config/validate.ts";
import { unique } from "../system/collections.ts";
import { throwIfProblems } from "../system/error.ts";
import { relativePath } from "../system/paths.ts";
import { type GuardSettings, LEGACY_ALLOWLIST, type LocatedExemption, SETTINGS_FILE } from "./settings.ts";

const DEFAULT_WORDS = {
  stages: ["Final", "Release", "Stripped", "Compressed", "Optimized", "Synced", "wasm", "downloaded"],
  roots: ["build", "out"],
  modes: ["dev", "prod", "shared"],
};

export async function readGuardSettings(top: string, cwd: string): Promise<GuardSettings> {
  const [own, older] = [
    await readValid(cwd, join(top, SETTINGS_FILE), GuardFile),
    await readValid(cwd, join(top, LEGACY_ALLOWLIST), Exemptions),
  ];
  const { paths } = (own?.value ?? {}) as GuardFile;
  const allow = [
    ...exemptionsIn(own, ["allow"], SETTINGS_FILE),
    ...exemptionsIn(older, [], LEGACY_ALLOWLIST),
  ];
  if (paths === undefined) return { allow };
  return {
    allow,
    paths: { ...DEFAULT_WORDS, ...paths, siblings: paths?.siblings ?? (await workspacePackages(top, cwd)) },
  };
}

async function read(cwd: string, file: string): Promise<Document | undefined> {
  const name = relativePath(cwd, file);
  return existsSync(file) ? parseDocument(readWithSizeLimit(file, name), name) : undefined;
}

async function readValid(cwd: string, file: string, schema: TSchema): Promise<Document | undefined> {
  const document = await read(cwd, file);
  if (!document || document.value === null) return undefined;
  throwIfProblems(sortProblems(validateDocument(schema, document)));
  return document;
}

function exemptionsIn(document: Document | undefined, at: KeyPath, file: string): LocatedExemption[] {
  const entries = (getValue(document?.value, at) ?? []) as Exemption[];
  const boundless = entries.flatMap((entry, index) =>
    Object.keys(entry).length > 1
      ? []
      : document!.problem(
          [...at, index],
          "this would exempt everything. Add rule, file, pattern, line or snippet_hash.",
        ),
  );
  throwIfProblems(boundless);
  return entries.map((entry, index) => ({
    ...entry,
    at: { file, line: document!.locate([...at, index]).line },
  }));
}

/** The folder names of the packages that pnpm or npm lists. */
async function workspacePackages(top: string, cwd: string): Promise<string[]> {
  const [pnpm, npm] = await Promise.all([
    read(cwd, join(top, "pnpm-workspace.yaml")),
    read(cwd, join(top, "package.json")),
  ]);
  const lists = [
    getValue(pnpm?.value, ["packages"]),
    getValue(npm?.value, ["workspaces"]),
    getValue(npm?.value, ["workspaces", "packages"]),
  ];
  const globs = lists
    .filter(Array.isArray)
    .flat()
    .map((folder) => `${String(folder).replace(/\/$/, "")}/package.json`);
  const { default: glob } = await import("fast-glob");
  const manifests = await glob(globs, { cwd: top, ignore: ["**/node_modules"], followSymbolicLinks: false });
  return unique(manifests.map((file) => posix.basename(posix.dirname(file)))).filter((name) => name !== ".");
}
