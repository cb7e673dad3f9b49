import { existsSync, realpathSync } from "node:fs";
import { repositoryKey } from "../git/url.ts";
import type { Fleet } from "./fleet.ts";
import { type Member, memberOf } from "./member.ts";
import { memberByOrigin } from "./organisations.ts";
import { WorkTree } from "./work-tree.ts";

export interface Target {
  /** Its only source is the work tree. */
  member: Member;
  /** False where the fleet does not list it, so that it has the fleet's defaults. */
  known: boolean;
}

/** The member that a work tree is, by its `checkout` or else its origin. */
export async function findTarget(fleet: Fleet, dir: string): Promise<Target> {
  const { origin } = await WorkTree.checkout(dir);
  const real = realpathSync(dir);
  const listed =
    fleet.members.find(
      ({ checkout }) => checkout && existsSync(checkout) && realpathSync(checkout) === real,
    ) ??
    fleet.members.find(({ url }) => url && origin && repositoryKey(url) === repositoryKey(origin)) ??
    (origin ? memberByOrigin(origin, fleet) : undefined);
  const member = listed ?? memberOf({ checkout: dir }, fleet.settings, dir)!;
  return { member: { ...member, url: undefined, checkout: dir }, known: listed !== undefined };
}
