import type { Fleet } from "../../../fleet/fleet.ts";
import type { Member } from "../../../fleet/member.ts";
import type { RepoReader } from "../../../fleet/repo-reader.ts";
import { getMessage } from "../../../system/error.ts";
import { type ConcurrencyOptions, mapConcurrent } from "../../../system/progress.ts";
import { WatchedValue } from "./watched-value.ts";

export interface WatchedValues {
  watched: WatchedValue[];
  /** False where a newer value may have gone unseen, so that an open pull request may be right after all. */
  complete: boolean;
  warnings: string[];
}

/** For a run that cannot see the rest of the fleet. */
export function skipWatchedValues({ settings: { watch = [] } }: Fleet): WatchedValues {
  const warnings =
    watch.length > 0
      ? ["watched values were not checked: --target does not read the rest of the fleet."]
      : [];
  return { watched: [], complete: watch.length === 0, warnings };
}

/** Reads every watched value in the whole fleet, however the run is narrowed. */
export async function readWatchedValues(
  fleet: Fleet,
  visitor: RepoReader,
  pace: ConcurrencyOptions,
): Promise<WatchedValues> {
  const watched = (fleet.settings.watch ?? []).map((watch) => new WatchedValue(watch));
  const survey = async (member: Member): Promise<string[]> => {
    try {
      const readings = await visitor.read(member, (snapshot) =>
        Promise.all(watched.map((one) => (snapshot ? one.readingsIn(snapshot) : []))),
      );
      watched.forEach((one, index) => one.record(member.name, readings[index]!));
      return [];
    } catch (error) {
      return [
        `the watched values of ${member.name} could not be read, so a newer one may be missed and no pull request is closed: ${getMessage(error)}`,
      ];
    }
  };
  const unread = watched.length === 0 ? [] : (await mapConcurrent(fleet.members, pace, survey)).flat();
  return {
    watched,
    complete: unread.length === 0,
    warnings: [...unread, ...watched.flatMap((one) => one.pickNewest() ?? [])],
  };
}
