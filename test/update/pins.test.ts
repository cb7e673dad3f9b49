import { expect, test, vi } from "vitest";
import { rows, SUBMODULE } from "../support/project.ts";
import { HOLDINGS, UpdateFixture } from "./fixture.ts";

test.each(HOLDINGS)(
  "a pin moves to the commit of an annotated tag, in a submodule that is %s",
  async (holding) => {
    const scene = new UpdateFixture({}, holding);
    const before = scene.declare([scene.pin()]);
    const next = scene.release("v1.1.0");
    scene.upstream.commit({}, "unreleased");
    expect((await scene.update()).ended).toBe("0, pin updated");
    expect(scene.repo.read("xport.json")).toBe(before.replace(scene.base, next).replace("v1.0.0", "v1.1.0"));
    expect((await scene.update()).ended).toBe("0, pin unchanged");
    await scene.expectAt(next);
    expect(scene.submodule.git("rev-parse", "--is-shallow-repository")).toBe(String(holding === "depth-1"));
  },
);

test("major-gate takes a patch from a release branch, no other family, and leaves the major to --to", async () => {
  const scene = new UpdateFixture();
  scene.declare([scene.pin({ upgrade_policy: "major-gate" })]);
  scene.upstream.git("checkout", "--quiet", "-b", "maintenance");
  const patch = scene.release("v1.0.1");
  scene.upstream.git("checkout", "--quiet", "main");
  const major = scene.release("v2.0.0");
  for (const tag of ["stable", "v1.9.0-rc1", "v2017.02.07", "tools-9.0.0"]) scene.release(tag);
  expect(await scene.update()).toMatchObject({
    ended: "2, pin held",
    rows: [{ to: "v1.0.1", next: expect.stringMatching(/^xport update \S*pin --to v2.0.0$/) }],
  });
  await scene.expectAt(patch);
  expect((await scene.update("pin", "--to", "v2.0.0")).ended).toBe("0, pin updated");
  await scene.expectAt(major);
});

test("a locked pin moves only by --to, which also goes back, and drops a tag that no longer holds", async () => {
  const scene = new UpdateFixture();
  const before = scene.declare([scene.pin({ upgrade_policy: "locked" })]);
  scene.release("v1.1.0");
  const tip = scene.upstream.commit({});
  expect((await scene.update()).ended).toBe("2, pin held");
  expect((await scene.update("pin", "--to", "v1.0.0")).ended).toBe("0, pin unchanged");
  expect((await scene.update("pin", "--to", "v1.1.9")).ended).toBe("1, pin error");
  scene.expectUntouched();
  await scene.update("pin", "--to", scene.upstream.git("rev-parse", "v1.1.0"));
  await scene.expectAt(scene.upstream.git("rev-parse", "v1.1.0^{}"));
  await scene.update("pin", "--to", "v1.0.0");
  expect(scene.repo.read("xport.json")).toBe(before);
  await scene.update("pin", "--to", "main");
  expect(scene.repo.read("xport.json")).toBe(before.replace(scene.base, tip).replace(/,\n.*"v1.0.0"/, ""));
  await scene.expectAt(tip);
});

test("a pin without tags follows the default branch, whatever its name, and never backwards", async () => {
  const scene = new UpdateFixture();
  scene.upstream.git("tag", "--delete", "v1.0.0");
  scene.upstream.git("branch", "master");
  scene.upstream.git("branch", "--move", "main", "trunk");
  scene.declare([scene.pin({ pinned_tag: undefined })]);
  const tip = scene.upstream.commit({});
  expect((await scene.update()).ended).toBe("0, pin updated");
  scene.upstream.git("checkout", "--quiet", "master");
  expect((await scene.update()).ended).toBe("0, pin unchanged");
  scene.upstream.commit({}, "elsewhere");
  expect((await scene.update()).ended).toBe("2, pin held");
  await scene.expectAt(tip);
});

test("--min-age takes the newest release that has soaked, and --dry-run only shows it", async () => {
  const scene = new UpdateFixture();
  scene.declare([scene.pin()]);
  vi.stubEnv("GIT_COMMITTER_DATE", "2020-01-01T00:00:00Z");
  const old = scene.release("v1.1.0");
  vi.unstubAllEnvs();
  scene.release("v1.2.0");
  const { code, stdout } = await scene.xport(["update", "--min-age", "7", "--dry-run"]);
  expect([code, stdout.replace(/\S+:pin/, "pin").replaceAll(/^ +/gm, "  ")]).toEqual([
    2,
    `planned pin  v1.0.0 → v1.1.0\n  update ${SUBMODULE}\n  update xport.json\n  v1.2.0 is younger than --min-age.\n\n1 row: 1 planned\n`,
  ]);
  scene.expectUntouched();
  expect((await scene.update("--min-age", "7")).ended).toBe("0, pin updated");
  await scene.expectAt(old);
});

test("a row in an included YAML file changes there, and every other byte stays", async () => {
  const scene = new UpdateFixture();
  const yaml = (sha, tag) =>
    `# Pins\r\nrows:\r\n  - kind: version-pin   # ours\r\n    id: pin\r\n    upstream: up\r\n    pinned_sha: "${sha}"\r\n    pinned_tag: '${tag}' # keep\r\n    upgrade_policy: track-latest\r\n`;
  scene.manifest([], { includes: ["areas/pins.yaml"] });
  scene.repo.commit({ "areas/pins.yaml": yaml(scene.base, "v1.0.0") });
  const next = scene.release("v1.1.0");
  expect((await scene.update()).ended).toBe("0, pin updated");
  expect(scene.repo.read("areas/pins.yaml")).toBe(yaml(next, "v1.1.0"));
  expect(scene.repo.git("status", "--porcelain")).toBe(` M areas/pins.yaml\nM  ${SUBMODULE}`);
  await scene.expectAt(next);
});

test("a pin in .gitmodules alone moves its ref, branch and comment, and warns of the checksum", async () => {
  const scene = new UpdateFixture();
  const modules = (sha, version) =>
    `# up-${version} sha256:abc\n[submodule "${SUBMODULE}"]\n\tpath = ${SUBMODULE}\n\turl = ${scene.upstream.dir}\n\tref = ${sha} ; é\n\tbranch = v${version}\n[submodule "other"]\n\tpath = other\n\tbranch = v1.0.0\n`;
  scene.repo.git("rm", "--quiet", "--cached", SUBMODULE);
  const before = scene.declare([rows.pin({ upgrade_policy: "track-latest" })], {
    ".gitmodules": modules(scene.base, "1.0.0"),
    ".gitignore": "vendor\n",
  });
  const next = scene.release("v1.1.0");
  expect(await scene.update()).toMatchObject({
    ended: "0, pin updated",
    rows: [{ warnings: [expect.stringContaining("checksum")] }],
  });
  expect([scene.repo.read(".gitmodules"), scene.repo.read("xport.json")]).toEqual([
    modules(next, "1.1.0"),
    before,
  ]);
  expect(scene.repo.git("status", "--porcelain")).toBe(" M .gitmodules");
  expect((await scene.check()).reports).toMatchObject([{ severity: "ok", head_sha: next }]);
});

test.each([
  ["work in the submodule", `${SUBMODULE}/spec.md`, "2, pin held, fork held"],
  ["an untracked file in the release's way", `${SUBMODULE}/version`, "1, pin error, fork error"],
  ["a locked index", ".git/index.lock", "1, pin error, fork error"],
])("%s keeps every record where it is", async (_, path, ended) => {
  const scene = new UpdateFixture();
  scene.declare([scene.pin(), scene.fork()]);
  scene.release("v1.1.0", { "lib/a.js": `${scene.upstream.read("lib/a.js")}10\n` });
  scene.repo.write({ [path]: "mine" });
  expect((await scene.update()).ended).toBe(ended);
  expect(scene.repo.read(path)).toBe("mine");
  expect(scene.submodule.git("symbolic-ref", "--short", "HEAD")).toBe("main");
  expect(scene.repo.git("status", "--porcelain", "--ignore-submodules=dirty")).toBe("");
});

test("one upstream that cannot be reached stops no other", async () => {
  const scene = new UpdateFixture();
  const upstreams = {
    gone: { submodule: "vendor/gone", repo: scene.sandbox.path("gone") },
    up: { submodule: SUBMODULE, repo: scene.upstream.dir },
  };
  scene.manifest([scene.pin({ id: "lost", upstream: "gone" }), scene.pin()], { upstreams });
  const next = scene.release("v1.1.0");
  expect((await scene.update()).ended).toBe("1, lost error, pin updated");
  expect(scene.gitlink()).toBe(next);
});
