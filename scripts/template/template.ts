import type { Rule } from "../../schema/fleet.ts";
import type { Problem } from "../../schema/results.ts";
import type { Fleet } from "../fleet/fleet.ts";
import { type Member, toMember } from "../fleet/member.ts";
import { groupBy, lazy, memoize } from "../system/collections.ts";
import { throwIfProblems } from "../system/error.ts";
import { compileGlob } from "../system/glob.ts";
import { collectParents, normalizePath } from "../system/paths.ts";
import { type Layer, readLayers } from "./layer.ts";
import { readPastFleets } from "./past-fleets.ts";
import { Renderer } from "./renderer.ts";

/** The layers and rules of a fleet, and what all its members share of them. */
export class Template {
  readonly rules: Rule[];
  readonly glob = memoize(compileGlob);
  readonly renderer = new Renderer();
  readonly #pastFleets = lazy(() => readPastFleets(this.fleet));
  readonly #pastMembers = lazy(async () => {
    const members = (await this.#pastFleets()).flatMap((past) =>
      past.repos.flatMap((entry) => toMember(entry, past, this.fleet.dir) ?? []),
    );
    return groupBy(members, ({ name }) => name);
  });

  private constructor(
    readonly fleet: Fleet,
    readonly layers: Layer[],
  ) {
    this.rules = fleet.settings.rules ?? [];
  }

  static async read(fleet: Fleet): Promise<Template> {
    const layers = await readLayers(fleet);
    throwIfProblems(rulesOnFolders(fleet, layers));
    return new Template(fleet, layers);
  }

  /** The last rule that matches decides a path whole. */
  findRule(path: string, rules = this.rules): Rule | undefined {
    return rules.findLast((rule) => this.glob(rule.path)(path));
  }

  /** A file's rule often leaves with the file, and what the repository owned then it owns still. */
  async wasAlwaysCopied(path: string): Promise<boolean> {
    const ruleSets = [this.rules, ...(await this.#pastFleets()).map(({ rules = [] }) => rules)];
    return ruleSets.every((rules) => (this.findRule(path, rules)?.mode ?? "copy") === "copy");
  }

  async mayMissRetired(): Promise<boolean> {
    const retiring = this.fleet.settings.retire ? this.layers : [];
    return (await Promise.all(retiring.map(({ history }) => history.isComplete()))).includes(false);
  }

  async pastSelvesOf({ name }: Member): Promise<Member[]> {
    return (await this.#pastMembers()).get(name) ?? [];
  }
}

/** Such a rule would match nothing, and leave the folder's files to be replaced whole. One that prunes may mean an old file. */
function rulesOnFolders({ settings: { rules = [] }, document }: Fleet, layers: Layer[]): Problem[] {
  const files = new Set(layers.flatMap((layer) => [...layer.files.keys()]));
  const folders = collectParents(files);
  return rules.flatMap(({ path, prune }, index) => {
    const name = normalizePath(path);
    return folders.has(name) && !files.has(name) && !prune && !/[/\\]$/.test(path)
      ? document.problem(
          ["rules", index, "path"],
          `${path} is a folder of the template. Write "${name}/" for all under it.`,
        )
      : [];
  });
}
