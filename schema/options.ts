// What a program may pass to the library. A key that is misspelt must not turn a dry run into a real one.
import * as Type from "@sinclair/typebox";
import { Optional, type Static } from "@sinclair/typebox";
import { closedObject, list, oneOf, text } from "./parts.ts";

const word = Optional(text());
const words = Optional(list(text()));
const on = Optional(Type.Boolean());
const count = Optional(Type.Integer({ minimum: 0 }));
const fromOne = Type.Integer({ minimum: 1 });
const cwd = Optional(Type.String());

const inProject = { cwd, manifest: word, ids: words, strict: on };
const inFleet = {
  cwd,
  fleet: word,
  repos: words,
  groups: words,
  shard: Optional(closedObject({ index: fromOne, count: fromOne })),
  jobs: Optional(fromOne),
  strict: on,
};
const delivering = { dryRun: on, diff: on, force: on, limit: count };

export const CheckOptions = closedObject({
  ...inProject,
  areas: words,
  kinds: words,
  remote: on,
  run: on,
  case: word,
  updateSnapshots: on,
});
export const FleetCheckOptions = closedObject(inFleet);
export const SyncOptions = closedObject({
  ...inFleet,
  ...delivering,
  target: word,
  deliver: Optional(oneOf(["fix", "pr", "push"])),
});
export const UpdateOptions = closedObject({
  ...inProject,
  ...delivering,
  jobs: Optional(fromOne),
  to: word,
  minAge: count,
  accept: on,
  conflicts: on,
  pr: on,
});
export const GuardOptions = closedObject({ cwd, paths: words, staged: on, strict: on });
export const ReportOptions = closedObject({
  cwd,
  fleet: word,
  files: list(text(), undefined, 1),
  since: word,
  issue: word,
});

export type CheckOptions = Static<typeof CheckOptions>;
export type FleetCheckOptions = Static<typeof FleetCheckOptions>;
export type SyncOptions = Static<typeof SyncOptions>;
export type UpdateOptions = Static<typeof UpdateOptions>;
export type GuardOptions = Static<typeof GuardOptions>;
export type ReportOptions = Static<typeof ReportOptions>;
