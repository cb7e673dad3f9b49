import * as Type from "@sinclair/typebox";
import { Optional, type Static, type TString } from "@sinclair/typebox";
import { closedObject, flag, line, list, map, matching, oneOf, path, text } from "./parts.ts";

function sha(description: string): TString {
  return matching("^([0-9a-fA-F]{40}|[0-9a-fA-F]{64})$", "a full SHA of 40 or 64 hex digits", description);
}

export function argv(description: string): Type.TArray<TString> {
  return list(Type.String({ pattern: "^[^\\u0000]*$", title: "a string" }), description, 1);
}

export const paths = Type.String({
  pattern: "^(?!!)[^\\u0000-\\u001f]+$",
  title: 'a glob or a folder, without a leading "!"',
});

export const afterKeys = {
  run: argv("The program and its arguments."),
  files: list(paths, "Its changes to these join the commit.", 1),
  timeout: Optional(Type.Integer({ minimum: 1, description: "Its time limit in seconds. Default: 600." })),
};

const after = Optional(
  list(
    closedObject({
      if_changed: Optional(
        list(paths, "It runs only if the update changes one of these. Default: always.", 1),
      ),
      ...afterKeys,
      files: Optional(list(paths, "Its changes to these join the update. Default: none, as for tests.")),
    }),
    "Commands that complete an update, such as a generator or the tests. They run under `update --run`.",
  ),
);

const criticality = Type.Integer({
  minimum: 1,
  maximum: 10,
  description: "How much the row matters, 1 to 10.",
});
const upstream = text("An alias from `upstreams`.");

const commonRowKeys = {
  id: Type.String({
    pattern: "^[a-z0-9][A-Za-z0-9-]*(/[A-Za-z0-9_][A-Za-z0-9_.-]*)?$",
    title: 'a lower-case letter or digit, then letters, digits and hyphens, and at most one "/leaf"',
    description: "Unique within its area.",
  }),
  criticality: Optional(criticality),
  notes: Optional(Type.String({ description: "Free text." })),
  conformance_test: Optional(path("The test that proves this row.")),
};

const Rewrite = closedObject({
  pattern: Type.String({ minLength: 1, description: "A regular expression." }),
  replace: Type.String({ description: "Its replacement, in which `$1` is the first group." }),
  files: Optional(
    Type.Union([line("a glob"), list(line("a glob"), undefined, 1)], {
      description: "Globs from `upstream_path`. Default: every text file.",
    }),
  ),
});

export const CommitMark = closedObject({
  status: oneOf(["ported", "skipped"], "What was done about the commit."),
  note: Optional(Type.String({ description: "Free text. A skipped commit needs one." })),
});

const commits = Optional(map(CommitMark, "Upstream commits that were handled out of order, by SHA."));

const FileFork = closedObject(
  {
    kind: Type.Literal("file-fork"),
    ...commonRowKeys,
    upstream,
    local: path("Our copy: a file or a folder."),
    upstream_path: path("The file or folder in the upstream."),
    forked_at_sha: sha("The upstream commit, or annotated tag, that our copy reflects."),
    deviations: list(text(), "How our copy differs on purpose.", 1),
    mirror: Optional(flag("The copy is verbatim, except for a leading comment.")),
    port: Optional(flag("A rewrite, never merged. The default where the two files' languages differ.")),
    include: Optional(
      list(line("a glob"), "Globs from `upstream_path`, for the only files that are copied.", 1),
    ),
    exclude: Optional(list(line("a glob"), "Globs from `upstream_path`, for files that are not copied.")),
    rewrite: Optional(list(Rewrite, "Replacements in upstream's text, before any comparison or merge.")),
    paths: Optional(map(path(), "Maps further files or folders of the upstream to their paths in the copy.")),
    bases: Optional(
      map(sha("Its fork point."), "Files of the copy that come from another commit than `forked_at_sha`."),
    ),
    commits,
    after,
  },
  "A file or folder copied from an upstream.",
);

export const UpgradePolicy = oneOf(
  ["track-latest", "major-gate", "locked"],
  "Which releases may be taken without review: any, those of the same major version, or none.",
);

const VersionPin = closedObject(
  {
    kind: Type.Literal("version-pin"),
    ...commonRowKeys,
    upstream,
    upgrade_policy: UpgradePolicy,
    pinned_sha: Optional(sha("The pin. Default: the `ref` in .gitmodules, else the gitlink.")),
    pinned_tag: Optional(line("a tag name", "The tag that names the pin.")),
    drift_on: Optional(
      oneOf(["commit", "release"], "With `release`, only a newer release is drift. Default: `commit`."),
    ),
    tag_pattern: Optional(text("A regular expression for release tags, whose groups are the numbers.")),
    materialization: Optional(
      oneOf(["full", "sparse"], "With `sparse`, only commits in `sparse_cone` count."),
    ),
    sparse_cone: Optional(list(path(), "The upstream paths or globs that a sparse pin uses.")),
    move_with_forks: Optional(flag("The pin and the forks of its upstream move together, or not at all.")),
    after,
  },
  "An upstream pinned to one commit.",
);

export const Tolerance = oneOf(["exact", "line-by-line", "semantic"], "How closely two outputs must agree.");

const FeatureParity = closedObject(
  {
    kind: Type.Literal("feature-parity"),
    ...commonRowKeys,
    upstream,
    criticality,
    local_area: path("Where the feature is implemented."),
    test_area: Optional(path("Where its tests are. Default: the test files under `local_area`.")),
    code_patterns: Optional(list(Type.String(), "Regular expressions that must match in the code.")),
    test_patterns: Optional(list(Type.String(), "Regular expressions that must match in the tests.")),
    fixture_check: Optional(
      closedObject(
        {
          fixture_path: path("The input."),
          snapshot_path: Optional(path("The expected output.")),
          diff_tolerance: Optional(Tolerance),
          command: Optional(
            argv("Prints the output, under `--run`. `{fixture}` stands for the fixture's path."),
          ),
        },
        "A fixture and its snapshot.",
      ),
    ),
  },
  "An upstream's feature, implemented again in this repository.",
);

const SpecConformance = closedObject(
  {
    kind: Type.Literal("spec-conformance"),
    ...commonRowKeys,
    upstream,
    local_impl: path("Our implementation."),
    spec_version: line(
      "a version in one line",
      "The version implemented. A tag or commit of that name is followed.",
    ),
    spec_path: Optional(path("The specification in the upstream. Default: all of it.")),
    spec_sha: Optional(sha("The upstream commit implemented; wins over `spec_version`.")),
    commits,
  },
  "An implementation of an upstream's specification.",
);

export const Port = closedObject({
  status: oneOf(["implemented", "planned", "opt-out"], "Whether this port has the feature."),
  reason: Optional(Type.String({ description: "Why the port lacks the feature. An `opt-out` needs one." })),
  path: Optional(path("Where this port has it. Default: the site's path.")),
  note: Optional(Type.String({ description: "Free text." })),
});

const LangParity = closedObject(
  {
    kind: Type.Literal("lang-parity"),
    ...commonRowKeys,
    name: text("The feature's name."),
    description: text("What every port must do."),
    category: text("A label. `rejected` marks what no port may implement."),
    ports: map(Port, "The feature's status in each site."),
    assertions: Optional(list(map(Type.Unknown()), "Claims about the ports.")),
    matrix_files: Optional(list(path(), "Further manifests, loaded as includes.")),
  },
  "A feature that sibling ports share.",
);

export const Row = Type.Union([FileFork, VersionPin, FeatureParity, SpecConformance, LangParity]);

const UpstreamEntry = closedObject({
  submodule: Optional(
    path("The submodule, or a plain clone. Without one, the upstream is read from `repo`."),
  ),
  repo: line("a git URL or path", "Where the upstream lives."),
  branch: Optional(
    line(
      "a branch name",
      "The branch to follow. Default: the one in .gitmodules, else the upstream's default.",
    ),
  ),
});

const Site = closedObject({
  path: path("The port's folder."),
  language: Optional(text("Its language.")),
  version: Optional(
    Type.Union([line("a version in one line"), argv("A command that prints it, under `--run`.")], {
      description: "The port's version, for reports.",
    }),
  ),
  runner: Optional(
    closedObject(
      {
        command: argv("The command that runs the cases, in the site's folder."),
        build: Optional(argv("A command that runs once before `command`.")),
        protocol: Optional(
          oneOf(["lines", "process"], "One line of JSON per case (the default), or one process per case."),
        ),
      },
      "How the port runs shared cases.",
    ),
  ),
});

export const ManifestFile = Type.Object(
  {
    $schema: Optional(Type.String({ description: "For editors." })),
    description: Optional(Type.String({ description: "Free text." })),
    area: Optional(line("a label in one line", "The label of this file's rows.")),
    includes: Optional(list(path(), "Further manifests: paths or globs, relative to this file.")),
    upstreams: Optional(map(UpstreamEntry, "Upstreams by alias.")),
    sites: Optional(map(Site, "Language ports by name.")),
    rows: list(Row, "What to keep in sync."),
  },
  { $schema: "http://json-schema.org/draft-07/schema#", description: "An xport manifest." },
);

export type ManifestFile = Static<typeof ManifestFile>;
export type Row = Static<typeof Row>;
export type RowKind = Row["kind"];
export type RowOf<K extends RowKind> = Extract<Row, { kind: K }>;
export type UpstreamEntry = Static<typeof UpstreamEntry>;
export type CommitMark = Static<typeof CommitMark>;
export type Site = Static<typeof Site>;
export type Tolerance = Static<typeof Tolerance>;
export type Port = Static<typeof Port>;
