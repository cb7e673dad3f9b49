import type { Watch } from "../../../../schema/fleet.ts";
import type { WatchReport } from "../../../../schema/results.ts";
import type { Snapshot } from "../../../snapshot/snapshot.ts";
import { isPlainFile } from "../../../git/objects.ts";
import { compareStrings, groupBy, unique } from "../../../system/collections.ts";
import { normalizePath } from "../../../system/paths.ts";
import { action } from "./action-source.ts";
import { pointedValue, wholeFile } from "./file-source.ts";
import type { Reading, Source } from "./source.ts";
import { submodule } from "./submodule-source.ts";
import { compareVersions, parseVersion } from "./versions.ts";

/** One watched value across the fleet. */
export class WatchedValue {
  readonly source: Source;
  readonly #readings = new Map<string, Reading[]>();
  /** What the others catch up with, once `elect` has found one. */
  winner?: Reading;

  constructor(readonly watch: Watch) {
    this.source = sourceOf(watch);
  }

  async readingsIn(snapshot: Snapshot): Promise<Reading[]> {
    const inFile = async (path: string): Promise<Reading[]> => {
      const isFile = isPlainFile(await snapshot.entry(path));
      return isFile ? this.source.read(path, await snapshot.read(path), snapshot) : [];
    };
    return (await Promise.all(this.source.files(snapshot).map(inFile))).flat();
  }

  record(repo: string, readings: Reading[]): void {
    if (readings.length > 0) this.#readings.set(repo, readings);
  }

  /** Returns a warning where the values give no winner. */
  pickNewest(): string | undefined {
    const { name, from } = this.watch;
    const candidates = from
      ? (this.#readings.get(from) ?? [])
      : this.#byName().flatMap(([, readings]) => readings);
    this.winner = this.#newestOf(candidates) ?? (from ? candidates[0] : undefined);
    if (this.winner) return undefined;
    if (from) return `${name} is to come from ${from}, where it was not found.`;
    if (candidates.length === 0) return `${name} was found in no repository. Correct its watch.`;
    return unique(candidates.map(({ version }) => version)).length > 1
      ? `the values of ${name} cannot be ordered. Align them by hand, or set "from".`
      : undefined;
  }

  /** True where a reading must catch up; else why it differs but stays, if that is worth saying. */
  judge(reading: Reading): true | string | undefined {
    const { winner, source, watch } = this;
    if (!winner || reading.identity === winner.identity) return undefined;
    const [theirs, newest] = [parseVersion(reading.version), parseVersion(winner.version)];
    const order = theirs && theirs.family === newest?.family ? compareVersions(theirs, newest) : undefined;
    if (!watch.from) {
      if (order === undefined) return "the two cannot be ordered";
      if (order === 0 && watch.version !== undefined) return "what goes with the version differs";
      if (order >= 0) return undefined;
    }
    return source.write ? (source.objection?.(reading, winner) ?? true) : "xport only reports a submodule";
  }

  report(): WatchReport {
    const values = this.#byName().map(([repo, readings]) => [
      repo,
      unique(readings.map(({ version }) => version)).join(", "),
    ]);
    return {
      name: this.watch.name,
      newest: this.winner?.version ?? null,
      values: Object.fromEntries(values),
    };
  }

  /** In a fixed order, so that every shard elects the same winner. */
  #byName(): [string, Reading[]][] {
    return [...this.#readings].toSorted(([a], [b]) => compareStrings(a, b));
  }

  /** The newest release of the family that most readings belong to. */
  #newestOf(readings: Reading[]): Reading | undefined {
    const releases = readings.filter(({ version }) => parseVersion(version)?.preRelease === false);
    const [largest, second] = [
      ...groupBy(releases, ({ version }) => parseVersion(version)!.family).values(),
    ].toSorted((a, b) => b.length - a.length);
    if (!largest || largest.length === second?.length) return undefined;
    const merit = (reading: Reading): number => this.source.merit?.(reading) ?? 0;
    return largest.toSorted(
      (a, b) => compareVersions(parseVersion(b.version)!, parseVersion(a.version)!) || merit(b) - merit(a),
    )[0];
  }
}

function sourceOf(watch: Watch): Source {
  if (watch.action) return action(watch.action);
  if (watch.submodule) return submodule(watch.submodule);
  const file = normalizePath(watch.file!);
  return watch.pointer === undefined ? wholeFile(file) : pointedValue(file, watch.pointer, watch.version);
}
