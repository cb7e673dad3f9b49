import { execFileSync } from "node:child_process";
import { cpSync, symlinkSync } from "node:fs";
import { delimiter, join, relative } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { PROJECT } from "../support/sandbox.ts";

const NOT_SOURCE = [".git", "coverage", "dist", "node_modules"];

/** It inherits almost nothing, since `npm test` hands down the user's cache and settings as variables. */
export function createNpmEnv(home: string) {
  return {
    PATH: [join(PROJECT, "node_modules/.bin"), process.env.PATH].join(delimiter),
    HOME: home,
    npm_config_cache: join(home, "npm-cache"),
    npm_config_offline: "true",
    npm_config_audit: "false",
    npm_config_update_notifier: "false",
  };
}

export function copySource(folder: string) {
  cpSync(PROJECT, folder, {
    recursive: true,
    filter: (path) => !NOT_SOURCE.includes(relative(PROJECT, path)),
  });
}

/**
 * Packs a copy of the checkout, since packing rebuilds dist/. Its dependencies are packed from node_modules, to
 * replace the registry as overrides: an override supplies only what the tarball itself asks for.
 */
export function packInto(folder: string) {
  const copy = join(folder, "source");
  copySource(copy);
  symlinkSync(join(PROJECT, "node_modules"), join(copy, "node_modules"));

  const pack = (source: string, ...flags: string[]) => {
    const options = { cwd: folder, env: createNpmEnv(folder), encoding: "utf8" } as const;
    const printed = execFileSync("npm", ["pack", "--silent", ...flags, source], options);
    return join(folder, printed.trim().split("\n").at(-1));
  };
  const overrides = Object.keys(manifest.dependencies).map((name) => [
    name,
    `file:${pack(join(PROJECT, "node_modules", name), "--ignore-scripts")}`,
  ]);
  return { tarball: pack(copy), overrides: Object.fromEntries(overrides) };
}
