import type { Finding } from "../../schema/results.ts";
import type { Snapshot } from "../snapshot/snapshot.ts";
import { isPlainFile } from "../git/objects.ts";
import { ChangeGuard } from "../guard/change-guard.ts";
import { isBlocking } from "../guard/scan.ts";
import { loadGuardSettings } from "../guard/settings.ts";
import { findRepoRoot } from "../system/paths.ts";
import type { Change } from "./change.ts";

export interface Inspected {
  findings: Finding[];
  /** Why nothing may be delivered, if that is so. */
  refusal?: string;
}

/** The guard's check of every plan, before it is written or pushed. */
export class Checkpoint {
  private constructor(
    private readonly guard: ChangeGuard,
    private readonly strict?: boolean,
  ) {}

  /** The settings are those of the repository around `dir`: a member cannot exempt what is sent to it. */
  static async at(dir: string, strict?: boolean): Promise<Checkpoint> {
    return new Checkpoint(new ChangeGuard(await loadGuardSettings(findRepoRoot(dir) ?? dir)), strict);
  }

  async inspect(changes: Change[], snapshot: Snapshot): Promise<Inspected> {
    const added = changes.map(({ path, before, after }) => {
      const readBefore = isPlainFile(before) ? (): Promise<Buffer> => snapshot.read(path) : undefined;
      return isPlainFile(after) ? this.guard.findAdded(path, after.bytes, readBefore) : [];
    });
    const findings = (await Promise.all(added)).flat();
    const isStopped = findings.some((finding) => isBlocking(finding, this.strict));
    return {
      findings,
      ...(isStopped && {
        refusal: "the guard stopped the change. Fix what it found, or exempt that in xport-guard.yaml.",
      }),
    };
  }
}
