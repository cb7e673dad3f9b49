/** The folders of scripts/. Each may import only those after it. Run `npm run lint:rules` after a change. */
export const IMPORT_ORDER = [
  "cli",
  "commands",
  "project",
  "template",
  "ports",
  "deliver",
  "guard",
  "reporters",
  "results",
  "fleet",
  "snapshot",
  "upstream",
  "source",
  "forge",
  "config",
  "document",
  "git",
  "system",
];

/** These, like schema/, may also import forge/registry.ts, so that a new forge needs no edit in them. */
export const FORGE_REGISTRY_USERS = ["git", "system"];
