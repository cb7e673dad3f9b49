import { expect, test } from "vitest";
import { suggestsSecurityFix } from "../../../scripts/copies/check/security.ts";
import { exitCode, render } from "../../../scripts/index.ts";
import { Project, rows, short } from "../../support/project.ts";

const listFixes = ({ security }) => security?.map(({ summary }) => summary);

test("a message suggests a security fix by an advisory's id or by the name of a flaw", () => {
  const fixes = ["CVE-2024-1234", "GHSA-abcd-1234-wxyz", "use-after-free", "out of\nbounds", "fix_overflow"];
  fixes.push("Fix integer wrap-around");
  const others = ["Add SECURITY.md", "see stackoverflow.com", "a noob's guide", "Free the double buffer"];
  others.push("Bump a\n\n[Score](https://docs.github.com/en/github/managing-security-vulnerabilities/a)");
  expect([...fixes, ...others].filter(suggestsSecurityFix)).toEqual(fixes);
});

test("a fix that no release has is listed and shown first, and is no drift", async () => {
  const project = new Project();
  const { upstream, base } = project;
  upstream.git("tag", "v1.0.0");
  const skipped = upstream.commit({ "lib/a.js": "two\n" }, "Fix a double free");
  const fix = upstream.commit({ "lib/a.js": "three\n" }, "Check the length\n\nIt fixes CVE-2025-1234.");
  upstream.commit({ "spec.md": "two\n" }, "Forbid an overflow");
  upstream.commit({ "lib/a.js": "four\n" }, "Tidy up");
  project.manifest([
    rows.pin({ pinned_tag: "v1.0.0", drift_on: "release" }),
    rows.fork(base, { commits: { [skipped]: { status: "skipped", note: "unused" } } }),
    rows.spec("v1.0.0", { spec_path: "spec.md" }),
  ]);
  project.fetch();
  const result = await project.check(["--remote"]);
  expect(result.reports.map(listFixes)).toEqual([
    ["Forbid an overflow", "Check the length", "Fix a double free"],
    ["Check the length"],
    ["Forbid an overflow"],
  ]);
  expect((await project.check()).reports.map(listFixes)).toEqual(result.reports.map(listFixes));
  expect(result.reports[1]).toMatchObject({ severity: "ok", drift: [] });
  expect([exitCode(result), exitCode(result, "security")]).toEqual([0, 2]);
  const failing = { ...result.reports[0], id: "broken", severity: "error", messages: ["boom"], security: [] };
  for (const format of ["human", "markdown", "html", "github"] as const) {
    const text = await render({ ...result, reports: [failing, ...result.reports] }, format);
    expect(text).toMatch(new RegExp(`a guess from the commit message[^]*${short(fix)}[^]*boom`));
  }
});

test("--fail-on security passes plain drift, and fails a row that was not compared", async () => {
  const project = new Project();
  const run = (...args: string[]) => project.xport([...args, "--fail-on", "security"]);
  project.upstream.commit({ "lib/a.js": "two\n" }, "Tidy up");
  project.manifest([rows.fork(project.base)]);
  project.checkOut();
  expect(await run("check")).toMatchObject({ code: 0, stdout: expect.stringContaining("1 drift") });
  project.reclone("--depth=1");
  project.manifest([rows.fork(project.upstream.git("rev-parse", "HEAD").trim())]);
  expect((await project.check()).reports).toMatchObject([{ severity: "ok", checked: false }]);
  project.manifest([rows.fork(project.base)], { upstreams: { up: { repo: project.upstream.dir } } });
  expect(await run("check", "--json", "--output", "saved.json")).toMatchObject({ code: 1 });
  expect(await run("report", "saved.json")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("could not be ruled out for root:fork"),
  });
  expect(await run("sync")).toMatchObject({ code: 1, stderr: expect.stringContaining("is invalid") });
});

test("a release pin's history is searched on request, and its fixes are not resolved without that", async () => {
  const project = new Project();
  project.upstream.git("tag", "v1.0.0");
  project.upstream.commit({ "lib/a.js": "two\n" }, "Fix an overflow");
  project.manifest([rows.pin({ pinned_tag: "v1.0.0", drift_on: "release" })]);
  const save = (file: string, ...flags: string[]) =>
    project.xport(["check", "--remote", "--json", "--output", file, ...flags]);
  expect(await save("before.json", "--fail-on", "security")).toMatchObject({ code: 2 });
  expect(await save("now.json")).toMatchObject({ code: 0 });
  const flags = ["--since", "before.json", "--json", "--fail-on", "security"];
  const { code, stdout } = await project.xport(["report", "now.json", ...flags]);
  expect([code, JSON.parse(stdout).since.resolved]).toEqual([1, []]);
});
