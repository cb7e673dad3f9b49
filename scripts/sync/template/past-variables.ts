import { posix } from "node:path";
import { FleetFile } from "../../../schema/fleet.ts";
import { parseDocument } from "../../config/document.ts";
import { withVariablesAsWritten } from "../../config/fleet.ts";
import { schemaProblems } from "../../config/validate.ts";
import type { Fleet } from "../../fleet/fleet.ts";
import { type Member, memberOf } from "../../fleet/member.ts";
import { FolderHistory } from "./history.ts";

const MOST_VERSIONS = 100;

/** The members as earlier fleet files had them. A copy rendered with yesterday's variables is stale, not edited. */
export async function pastMembers({ dir, document }: Fleet): Promise<Member[]> {
  const name = posix.basename(document.file);
  const versions = (await new FolderHistory(dir, name).of(name)).slice(0, MOST_VERSIONS);
  const documents = await Promise.all(
    versions.map(({ version }) => parseDocument(version.bytes, name).catch(() => undefined)),
  );
  return documents.flatMap((past) => {
    if (!past || schemaProblems(FleetFile, past).length > 0) return [];
    const settings = withVariablesAsWritten(past);
    return settings.repos.flatMap((entry) => memberOf(entry, settings, dir) ?? []);
  });
}
