import type { Member } from "../fleet/member.ts";
import { type OptOut, compileOptOuts } from "../fleet/opt-out.ts";
import { normalizePath } from "../system/paths.ts";
import type { Layer, TemplateFile } from "./layer.ts";
import type { Scope } from "./renderer.ts";
import type { Template } from "./template.ts";
import { TEMPLATE_SUFFIX, type Version } from "./version.ts";

export interface ManagedFile extends TemplateFile {
  layer: Layer;
}

export interface PastVersions {
  /** Newest first. */
  versions: Version[];
  /** Whether a copy that is none of them was surely edited. */
  complete: boolean;
}

/** What a layer's condition and a `.tmpl` file need to know of a repository. */
interface Facts {
  branch: string | null;
  entry(path: string): Promise<unknown>;
}

/** The template as it applies to one member. */
export class MemberTemplate {
  /** The winning layer's file for each path, whether or not the member has opted out of it. */
  readonly files = new Map<string, ManagedFile>();
  readonly optOuts: OptOut[];

  private constructor(
    readonly template: Template,
    readonly member: Member,
    readonly layers: Layer[],
    private readonly branch: string | null,
  ) {
    this.optOuts = compileOptOuts(member);
    for (const layer of layers)
      for (const [path, file] of layer.files) this.files.set(path, { ...file, layer });
  }

  static async create(template: Template, member: Member, facts: Facts): Promise<MemberTemplate> {
    const inGroups = template.layers.filter(
      ({ groups }) => groups?.some((group) => member.groups.includes(group)) ?? true,
    );
    const present = await Promise.all(
      inGroups.map(({ if_exists }) => !if_exists || facts.entry(normalizePath(if_exists))),
    );
    const applying = (layers: Layer[]): MemberTemplate => {
      const view = new MemberTemplate(template, member, layers, member.branch ?? facts.branch);
      // A path that the cascade itself brings counts as there, or a second cascade would follow the first.
      const more = inGroups.filter(
        (layer) => layers.includes(layer) || view.#brings(normalizePath(layer.if_exists!)),
      );
      return more.length > layers.length ? applying(more) : view;
    };
    return applying(inGroups.filter((_, index) => present[index]));
  }

  /** The reason for which the member keeps a path to itself. */
  getOptOutReason(path: string): string | undefined {
    return this.optOuts.find(({ covers }) => covers(path))?.reason;
  }

  /** Whether xport may write or delete a path at all. */
  mayWrite(path: string): boolean {
    return this.getOptOutReason(path) === undefined && this.template.findRule(path)?.mode !== "ignore";
  }

  getCurrent(path: string): Promise<Version> {
    const managed = this.files.get(path)!;
    return this.template.renderer.render(managed, this.#scopeOf(this.member), managed.layer.dir);
  }

  /** Every version of a path that this member may have been given, also by a layer that applies no longer. */
  async getPast(path: string): Promise<PastVersions> {
    const histories = this.layers.toReversed().map(({ history }) => history);
    const others = this.template.layers.filter((layer) => !this.layers.includes(layer));
    const all = [...histories, ...others.map(({ history }) => history)];
    const files = (await Promise.all(all.map((history) => history.of(path)))).flat();
    const rendered = files.some(({ source }) => TEMPLATE_SUFFIX.test(source));
    const selves = [this.member, ...(rendered ? await this.template.pastSelvesOf(this.member) : [])];
    const scopes = new Map(
      selves.map((self) => this.#scopeOf(self)).map((scope) => [JSON.stringify(scope), scope]),
    );
    // An old version need not render with every set of variables that there has been.
    const versions = await Promise.all(
      files.flatMap((file) =>
        [...scopes.values()].map((scope) => this.template.renderer.render(file, scope).catch(() => [])),
      ),
    );
    const complete = (await Promise.all(histories.map((history) => history.isComplete()))).every(Boolean);
    return { versions: versions.flat(), complete };
  }

  #scopeOf({ name, groups, vars }: Member): Scope {
    const values = [...vars].map(([key, { value }]) => [key, value]);
    return { ...Object.fromEntries(values), repo: { name, branch: this.branch ?? undefined, groups } };
  }

  #brings(wanted: string): boolean {
    return [...this.files.keys()].some(
      (path) => (path === wanted || path.startsWith(`${wanted}/`)) && this.mayWrite(path),
    );
  }
}
