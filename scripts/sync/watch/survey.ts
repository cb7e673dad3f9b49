import type { Fleet } from "../../fleet/fleet.ts";
import type { Member } from "../../fleet/member.ts";
import type { Visitor } from "../../fleet/visitor.ts";
import { messageOf } from "../../system/error.ts";
import { type Pace, sideBySide } from "../../system/progress.ts";
import { Watched } from "./watched.ts";

export interface Survey {
  watched: Watched[];
  /** False where a newer value may have gone unseen, so that an open pull request may be right after all. */
  complete: boolean;
  warnings: string[];
}

/** For a run that cannot see the rest of the fleet. */
export function noSurvey({ settings: { watch = [] } }: Fleet): Survey {
  const warnings =
    watch.length > 0
      ? ["watched values were not checked: --target does not read the rest of the fleet."]
      : [];
  return { watched: [], complete: watch.length === 0, warnings };
}

/** Reads every watched value in the whole fleet, however the run is narrowed. */
export async function surveyFleet(fleet: Fleet, visitor: Visitor, pace: Pace): Promise<Survey> {
  const watched = (fleet.settings.watch ?? []).map((watch) => new Watched(watch));
  const survey = async (member: Member): Promise<string[]> => {
    try {
      const readings = await visitor.read(member, (snapshot) =>
        Promise.all(watched.map((one) => (snapshot ? one.readingsIn(snapshot) : []))),
      );
      watched.forEach((one, index) => one.record(member.name, readings[index]!));
      return [];
    } catch (error) {
      return [
        `the watched values of ${member.name} could not be read, so a newer one may be missed and no pull request is closed: ${messageOf(error)}`,
      ];
    }
  };
  const unread = watched.length === 0 ? [] : (await sideBySide(fleet.members, pace, survey)).flat();
  return {
    watched,
    complete: unread.length === 0,
    warnings: [...unread, ...watched.flatMap((one) => one.elect() ?? [])],
  };
}
