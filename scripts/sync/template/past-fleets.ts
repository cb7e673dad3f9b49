import { posix } from "node:path";
import { FleetFile } from "../../../schema/fleet.ts";
import { parseDocument } from "../../config/document.ts";
import { withVariablesAsWritten } from "../../config/fleet.ts";
import { schemaProblems } from "../../config/validate.ts";
import type { Fleet } from "../../fleet/fleet.ts";
import { FolderHistory } from "./history.ts";

const MOST_VERSIONS = 100;

/** The fleet file's earlier versions, whose variables and rules explain copies that the present ones do not. */
export async function pastFleets({ dir, document }: Fleet): Promise<FleetFile[]> {
  const name = posix.basename(document.file);
  const versions = (await new FolderHistory(dir, name).of(name)).slice(0, MOST_VERSIONS);
  const documents = await Promise.all(
    versions.map(({ version }) => parseDocument(version.bytes, name).catch(() => undefined)),
  );
  return documents.flatMap((past) =>
    past && schemaProblems(FleetFile, past).length === 0 ? withVariablesAsWritten(past) : [],
  );
}
