import type { Rule } from "../../../schema/fleet.ts";
import type { Fleet } from "../../fleet/fleet.ts";
import type { Member } from "../../fleet/member.ts";
import { compileGlob } from "../../system/glob.ts";
import { groupBy, lazy, memoized } from "../../system/collections.ts";
import { type Layer, readLayers } from "./layer.ts";
import { pastMembers } from "./past-variables.ts";
import { Renderer } from "./renderer.ts";

/** The layers and rules of a fleet, and what all its members share of them. */
export class Template {
  readonly rules: Rule[];
  readonly glob = memoized(compileGlob);
  readonly renderer = new Renderer();
  readonly #pastMembers = lazy(async () => groupBy(await pastMembers(this.fleet), ({ name }) => name));

  private constructor(
    readonly fleet: Fleet,
    readonly layers: Layer[],
  ) {
    this.rules = fleet.settings.rules ?? [];
  }

  static async read(fleet: Fleet): Promise<Template> {
    return new Template(fleet, await readLayers(fleet));
  }

  /** The last rule that matches decides a path whole. */
  ruleFor(path: string): Rule | undefined {
    return this.rules.findLast((rule) => this.glob(rule.path)(path));
  }

  async pastSelvesOf({ name }: Member): Promise<Member[]> {
    return (await this.#pastMembers()).get(name) ?? [];
  }
}
