import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import type { TSchema } from "@sinclair/typebox";
import { type Exemption, Exemptions, GuardFile } from "../../schema/guard.ts";
import { type Document, parseDocument, readLimited } from "../config/document.ts";
import type { KeyPath } from "../config/parsed.ts";
import { valueAt } from "../config/pointer.ts";
import { inFileOrder, schemaProblems } from "../config/validate.ts";
import { unique } from "../system/collections.ts";
import { refuse } from "../system/error.ts";
import { relativePath } from "../system/paths.ts";
import { type GuardSettings, OLDER_ALLOWLIST, type PlacedExemption, SETTINGS_FILE } from "./settings.ts";

const DEFAULT_WORDS = {
  stages: ["Final", "Release", "Stripped", "Compressed", "Optimized", "Synced", "wasm", "downloaded"],
  roots: ["build", "out"],
  modes: ["dev", "prod", "shared"],
};

export async function readGuardSettings(top: string, cwd: string): Promise<GuardSettings> {
  const [own, older] = [
    await readValid(cwd, join(top, SETTINGS_FILE), GuardFile),
    await readValid(cwd, join(top, OLDER_ALLOWLIST), Exemptions),
  ];
  const { paths } = (own?.value ?? {}) as GuardFile;
  const allow = [...exemptionsIn(own, ["allow"], SETTINGS_FILE), ...exemptionsIn(older, [], OLDER_ALLOWLIST)];
  if (paths === undefined) return { allow };
  return {
    allow,
    paths: { ...DEFAULT_WORDS, ...paths, siblings: paths?.siblings ?? (await workspacePackages(top, cwd)) },
  };
}

async function read(cwd: string, file: string): Promise<Document | undefined> {
  const name = relativePath(cwd, file);
  return existsSync(file) ? parseDocument(readLimited(file, name), name) : undefined;
}

async function readValid(cwd: string, file: string, schema: TSchema): Promise<Document | undefined> {
  const document = await read(cwd, file);
  if (!document || document.value === null) return undefined;
  refuse(inFileOrder(schemaProblems(schema, document)));
  return document;
}

function exemptionsIn(document: Document | undefined, at: KeyPath, file: string): PlacedExemption[] {
  const entries = (valueAt(document?.value, at) ?? []) as Exemption[];
  const boundless = entries.flatMap((entry, index) =>
    Object.keys(entry).length > 1
      ? []
      : document!.problem(
          [...at, index],
          "this would exempt everything. Add rule, file, pattern, line or snippet_hash.",
        ),
  );
  refuse(boundless);
  return entries.map((entry, index) => ({
    ...entry,
    at: { file, line: document!.place([...at, index]).line },
  }));
}

/** The folder names of the packages that pnpm or npm lists. */
async function workspacePackages(top: string, cwd: string): Promise<string[]> {
  const [pnpm, npm] = await Promise.all([
    read(cwd, join(top, "pnpm-workspace.yaml")),
    read(cwd, join(top, "package.json")),
  ]);
  const lists = [
    valueAt(pnpm?.value, ["packages"]),
    valueAt(npm?.value, ["workspaces"]),
    valueAt(npm?.value, ["workspaces", "packages"]),
  ];
  const globs = lists
    .filter(Array.isArray)
    .flat()
    .map((folder) => `${String(folder).replace(/\/$/, "")}/package.json`);
  const { default: glob } = await import("fast-glob");
  const manifests = await glob(globs, { cwd: top, ignore: ["**/node_modules"], followSymbolicLinks: false });
  return unique(manifests.map((file) => posix.basename(posix.dirname(file)))).filter((name) => name !== ".");
}
