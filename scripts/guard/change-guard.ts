import type { Finding } from "../../schema/results.ts";
import { sha256 } from "../system/hash.ts";
import { groupBy } from "../system/collections.ts";
import { exempts, type ScanResult, scanFile } from "./scan.ts";
import type { GuardSettings } from "./settings.ts";

/** Judges what a change adds, so that an old fault does not block its mend. */
export class ChangeGuard {
  /** A fleet gets the same file many times. */
  readonly #scans = new Map<string, Promise<ScanResult[]>>();

  constructor(private readonly settings: GuardSettings) {}

  /** The file as it was may cost a fetch, so it is read only where the new one has findings. */
  async findAdded(path: string, after: Buffer, readBefore?: () => Promise<Buffer>): Promise<Finding[]> {
    const now = (await this.#scan(path, after)).filter(
      (found) => !this.settings.allow.some((exemption) => exempts(exemption, found)),
    );
    if (now.length === 0) return [];
    const identity = ({ finding, subject }: ScanResult): string =>
      `${finding.rule} ${finding.severity} ${subject}`;
    const before = groupBy(readBefore ? await this.#scan(path, await readBefore()) : [], identity);
    return [...groupBy(now, identity)].flatMap(([key, same]) => {
      const old = before.get(key) ?? [];
      // Of several alike, those on unchanged lines are the old ones.
      const isOld = ({ source }: ScanResult): number => Number(old.some((found) => found.source === source));
      return same
        .toSorted((a, b) => isOld(b) - isOld(a))
        .slice(old.length)
        .map(({ finding }) => finding);
    });
  }

  #scan(path: string, bytes: Buffer): Promise<ScanResult[]> {
    const key = `${sha256(bytes)} ${path}`;
    if (!this.#scans.has(key)) this.#scans.set(key, scanFile(path, bytes, this.settings));
    return this.#scans.get(key)!;
  }
}
