import { stringify } from "yaml";
import { type FakeForge, startForge } from "./forge/server.ts";
import type { Files } from "./repo.ts";
import { Sandbox } from "./sandbox.ts";

export const BRANCH = "xport/cascade";

/** A template's repository at `hub/`, with `template/` and `fleet.yaml`, and its members beside it. */
export class TestFleet {
  readonly hub;
  readonly repos: unknown[] = [];
  forge?: FakeForge;

  constructor(
    template: Files,
    public settings: object = {},
    readonly box = new Sandbox(),
  ) {
    this.hub = box.repo("hub");
    this.template(template);
  }

  static async on(type, template: Files, settings = {}) {
    const fleet = new TestFleet(template, settings);
    fleet.forge = await startForge(fleet.box, type);
    return fleet;
  }

  /** Commits a change to the template. */
  template(files: Files, message = "Change the template") {
    return this.hub.commit(
      Object.fromEntries(Object.entries(files).map(([path, content]) => [`template/${path}`, content])),
      message,
    );
  }

  /** A member with a work tree alone. */
  checkout(name: string, files: Files, entry = {}) {
    this.repos.push({ name, checkout: `../${name}`, ...entry });
    return this.box.repo(name, files);
  }

  /** A member with a remote: on the forge if there is one, else a bare repository. */
  remote(name: string, files: Files, entry = {}, branch = "main") {
    const remote = this.forge?.addRepo(name, files, branch) ?? this.box.remote(name, files, branch);
    this.repos.push({ name, ...(!this.forge && { url: remote.bare.dir }), ...entry });
    return remote;
  }

  /** Saves `fleet.yaml`, and gives the options for a command that runs beside it. */
  options(env = {}) {
    const fleet = {
      version: 1,
      templates: ["template"],
      repos: this.repos,
      forge: this.forge?.settings,
      ...this.settings,
    };
    this.hub.write({ "fleet.yaml": stringify(fleet) });
    return { cwd: this.hub.dir, env: { ...this.forge?.env, ...env } };
  }

  sync(...args: string[]) {
    return this.box.json(["sync", ...args], this.options());
  }

  /** The exit code beside the report of the only member. */
  async syncOne(...args: string[]) {
    const { code, repos, errors } = await this.sync(...args);
    if (repos?.length !== 1) throw new Error(`Expected one repository: ${JSON.stringify(errors ?? repos)}`);
    return { code, ...repos[0] };
  }

  xport(...args: string[]) {
    return this.box.xport(args, this.options());
  }
}

/** Each change as `action path`. */
export function actions({ changes }) {
  return changes.map(({ action, path }) => `${action} ${path}`);
}
