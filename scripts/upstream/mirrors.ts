import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import pLimit from "p-limit";
import { memoize } from "../system/collections.ts";
import { withTemporaryFolder } from "../system/temporary-folder.ts";
import { Mirror } from "./mirror.ts";

const TRANSFERS_AT_ONCE = 8;

/** The mirror of a URL or an absolute path. Each is asked at most once a run. */
export type Mirrors = (url: string) => Mirror;

export function withMirrors<T>(work: (mirrors: Mirrors) => Promise<T>): Promise<T> {
  const limit = pLimit(TRANSFERS_AT_ONCE);
  return withTemporaryFolder((folder) =>
    work(memoize((url: string) => new Mirror(url, mkdtempSync(join(folder, "mirror-")), limit))),
  );
}
