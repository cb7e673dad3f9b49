import { readdirSync, renameSync } from "node:fs";
import { expect, test } from "vitest";
import { readWithChecksum, writeWithChecksum } from "../../../scripts/lib/system/checksum-file.ts";
import { Project, rows, SUBMODULE } from "../../support/project.ts";

const HOUR_MS = 3_600_000;

/** The copy's upstream has no submodule, as after `xport add`. */
function createCopy() {
  const project = new Project();
  const declare = (sha) =>
    project.manifest([rows.fork(sha)], { upstreams: { up: { repo: project.upstream.dir } } });
  declare(project.base);
  return { project, declare, fix: () => project.upstream.commit({ "lib/a.js": "two\n" }, "Fix") };
}

function ageAnswer({ sandbox }: Project, hours: number) {
  const file = sandbox.path(".cache/upstreams", readdirSync(sandbox.path(".cache/upstreams"))[0], "answer");
  const saved = JSON.parse(String(readWithChecksum(file)));
  writeWithChecksum(file, Buffer.from(JSON.stringify({ ...saved, time: Date.now() - hours * HOUR_MS })));
}

test("no format calls a row ok that was not compared, and its severity and exit code stay", async () => {
  const { project, fix } = createCopy();
  fix();
  await project.xport(["check", "--remote", "--json", "--output", "before.json"]);

  expect(await project.check()).toMatchObject({
    code: 0,
    reports: [{ severity: "ok", checked: false }],
    summaries: [{ ok: 1, unchecked: 1 }],
  });
  const print = async (format) => (await project.xport(["check", "--verbose", "--format", format])).stdout;
  expect(await print("human")).toMatch(/^unchecked root:fork.*0 ok, 0 drift, 0 errors, 1 unchecked/s);
  expect(await print("github")).toMatch(/\nxport: 1 unchecked, 1 warning\n$/);
  expect(await print("markdown")).toMatch(/^## xport: 1 unchecked/);
  expect(await print("junit")).toContain("<skipped");
  expect(await print("sarif")).toContain("it was not compared");
  expect(await print("html")).toContain("<h1>1 row is unchecked</h1>");
  expect(await print("html")).not.toContain('<span class="badge ok">');

  await project.xport(["check", "--json", "--output", "now.json"]);
  const { stdout } = await project.xport(["report", "now.json", "--since", "before.json"]);
  expect(stdout).toContain("1 repository checked: 0 ok, 0 drift, 0 errors, 1 unchecked");
  expect(stdout).not.toContain("resolved");
});

test("an answer is reused for a day, or for --max-age", async () => {
  const { project, fix } = createCopy();
  const first = await project.check(["--fetch"]);
  expect([first.code, first.summaries[0].unchecked, first.reports[0].fetched_at]).toEqual([0, 0, undefined]);
  fix();

  ageAnswer(project, 23);
  expect(await project.check(["--fetch"])).toMatchObject({
    code: 0,
    reports: [{ fetched_at: expect.any(String) }],
  });
  ageAnswer(project, 25);
  expect((await project.check(["--fetch", "--max-age", "2"])).code).toBe(0);
  expect(await project.check(["--fetch"])).toMatchObject({
    code: 2,
    reports: [{ drift: [{ summary: "Fix" }] }],
  });
});

test.each([[["--fetch", "--max-age", "0"]], [["--remote"]]])(
  "%j asks again, and --fetch then uses that answer",
  async (flags) => {
    const { project, fix } = createCopy();
    await project.check(["--fetch"]);
    fix();

    expect((await project.check(flags)).code).toBe(2);
    expect(await project.check(["--fetch"])).toMatchObject({
      code: 2,
      reports: [{ fetched_at: expect.any(String) }],
    });
  },
);

test("a pull that brings a newer fork point is not judged by the older answer", async () => {
  const { project, declare, fix } = createCopy();
  await project.check(["--fetch"]);
  declare(fix());

  expect(await project.check(["--fetch", "--strict"])).toMatchObject({
    code: 0,
    reports: [{ warnings: [] }],
  });
});

test("offline, the last answer is used with its age, and no answer is an error", async () => {
  const { project, fix } = createCopy();
  fix();
  await project.check(["--fetch"]);
  renameSync(project.upstream.dir, project.sandbox.path("gone"));
  ageAnswer(project, 73);

  expect(await project.check(["--fetch"])).toMatchObject({
    code: 2,
    warnings: [
      { message: expect.stringMatching(/^up could not be reached, .* 3 days old: git ls-remote failed/) },
    ],
  });
  expect((await project.check(["--fetch", "--strict"])).code).toBe(1);
  expect((await project.check(["--remote"])).code).toBe(1);
  project.sandbox.write({ ".cache": null });
  expect(await project.check(["--fetch"])).toMatchObject({ code: 1, reports: [{ checked: false }] });
});

test("only an upstream with no checkout, or a shallow one, is read from its remote", async () => {
  const project = new Project();
  project.manifest([rows.pin({ upgrade_policy: "track-latest" })]);
  const count = async () => (await project.check(["--fetch", "--max-age", "0"])).reports[0].drift_count;
  project.reclone("--depth=1");
  project.upstream.commit({ "lib/a.js": "two\n" });
  expect(await count()).toBe(1);

  project.reclone();
  project.submodule.git("checkout", "--quiet", project.base);
  project.upstream.commit({ "lib/a.js": "three\n" });
  expect(await count()).toBe(1);
  expect((await project.xport(["check", "--fetch"])).stdout).toContain(
    "For up, only what the submodule has fetched",
  );
  project.repo.write({ [SUBMODULE]: null });
  expect(await count()).toBe(2);
});

test("--confine refuses an upstream on this machine, even if its answer is saved", async () => {
  const { project } = createCopy();
  await project.check(["--fetch"]);

  const { code, reports } = await project.check(["--fetch", "--confine"]);
  expect([code, reports[0].messages[0]]).toEqual([1, expect.stringContaining("is not on the network")]);
  expect((await project.check(["--max-age", "2"])).errors[0].message).toContain("only to --fetch");
});
