import type { Files, Repo } from "./repo.ts";
import { Sandbox } from "./sandbox.ts";

export const SUBMODULE = "vendor/up";
export const ABSENT_SHA = "1".repeat(40);

type Row = Record<string, unknown>;

/** Rows that pass in a new `Project`, and that load anywhere the upstream `up` is declared. */
export const rows = {
  pin: (more?: Row) => ({
    kind: "version-pin",
    id: "pin",
    upstream: "up",
    upgrade_policy: "locked",
    ...more,
  }),
  fork: (forked_at_sha: string, more?: Row) => ({
    kind: "file-fork",
    id: "fork",
    upstream: "up",
    local: "src/a.js",
    upstream_path: "lib/a.js",
    forked_at_sha,
    deviations: ["ours"],
    ...more,
  }),
  feature: (more?: Row) => ({
    kind: "feature-parity",
    id: "feature",
    upstream: "up",
    criticality: 10,
    local_area: "src",
    code_patterns: ["one"],
    ...more,
  }),
  spec: (spec_version: string, more?: Row) => ({
    kind: "spec-conformance",
    id: "spec",
    upstream: "up",
    local_impl: "src/a.js",
    spec_version,
    ...more,
  }),
  /** Needs the site `js`. */
  lang: (more?: Row) => ({
    kind: "lang-parity",
    id: "lang",
    name: "Parse",
    description: "Parses.",
    category: "api",
    ports: { js: { status: "implemented" } },
    ...more,
  }),
};

/** An upstream with `lib/a.js` and `spec.md`, and a project that holds it as a real submodule and has `src/a.js`. */
export class Project {
  readonly upstream: Repo;
  readonly repo: Repo;
  readonly submodule: Repo;
  /** The upstream's first commit, where the submodule and its gitlink start. */
  readonly base: string;

  constructor(
    upstreamFiles: Files = {},
    readonly sandbox = new Sandbox(),
  ) {
    this.upstream = sandbox.repo("upstream");
    this.base = this.upstream.commit({ "lib/a.js": "one\n", "spec.md": "one\n", ...upstreamFiles }, "start");
    this.repo = sandbox.repo("project");
    this.submodule = this.repo.addSubmodule(this.upstream, SUBMODULE);
    this.repo.commit({ "src/a.js": "one\n" }, "start");
  }

  /** Writes `xport.json`, with the upstream `up` and the site `js` unless `overrides` replaces them. */
  manifest(list: object[], overrides: object = {}) {
    const upstreams = { up: { submodule: SUBMODULE, repo: this.upstream.dir } };
    this.repo.write({
      "xport.json": { upstreams, sites: { js: { path: "src" } }, rows: list, ...overrides },
    });
  }

  /** Lets the submodule see the upstream's commits, without moving it. */
  fetch() {
    this.submodule.git("fetch", "--quiet", "--tags", "origin");
  }

  /** Moves the submodule, but not its gitlink. */
  checkOut(revision = "origin/main") {
    this.fetch();
    this.submodule.git("checkout", "--quiet", "--detach", revision);
  }

  /** Puts a plain clone, such as one of `--depth=1`, in the submodule's place. */
  reclone(...flags: string[]) {
    this.repo.write({ [SUBMODULE]: null });
    this.sandbox.clone(`file://${this.upstream.dir}`, `project/${SUBMODULE}`, ...flags);
  }

  xport(args: string[], env?: Record<string, string>) {
    return this.sandbox.xport(args, { cwd: this.repo.dir, env });
  }

  check(args: string[] = [], env?: Record<string, string>) {
    return this.sandbox.json(["check", ...args], { cwd: this.repo.dir, env });
  }

  /** Checks these rows, numbered so that their ids differ, and returns their reports. */
  async reports(list: object[], overrides?: object) {
    this.manifest(
      list.map((row, index) => ({ ...row, id: `row-${index}` })),
      overrides,
    );
    const result = await this.check();
    if (result.errors) throw new Error(`the manifest did not load: ${JSON.stringify(result.errors)}`);
    return result.reports;
  }
}

/** A report's severity, messages and warnings, for comparing whole. */
export function verdictOf({ severity, messages, warnings }) {
  return [severity, ...messages, ...warnings.map((warning) => `warning: ${warning}`)];
}

export function short(sha: string) {
  return sha.slice(0, 12);
}
