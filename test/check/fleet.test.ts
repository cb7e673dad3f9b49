import { expect, test } from "vitest";
import { TestFleet } from "../support/fleet.ts";
import { rows } from "../support/project.ts";

const CHECK = ["check", "--fleet", "fleet.yaml"];

function commitForkManifest(repo, sha, more?) {
  return {
    "src/a.js": "one\n",
    "xport.json": { upstreams: { up: { submodule: "vendor/up", repo } }, rows: [rows.fork(sha, more)] },
  };
}

function check(fleet, ...flags) {
  return fleet.box.json([...CHECK, ...flags], fleet.options());
}

test("members that share an upstream share one fetch of it", async () => {
  const fleet = await TestFleet.on("github", { a: "" });
  const { work, bare } = fleet.forge.addRepo("acme/up", { "lib/a.js": "one\n" });
  const [old, now] = [work.git("rev-parse", "HEAD"), work.commit({ "lib/a.js": "two\n" })];
  work.git("push", "--quiet", bare.dir, "main");
  const url = `${fleet.forge.url}/acme/up.git`;
  // An upstream is reached with git's own credentials.
  const header = `Authorization: Basic ${btoa(`user:${fleet.forge.token}`)}`;
  fleet.box.write({ ".home/.gitconfig": `[http "${url}"]\nextraHeader = ${header}\n` });
  const run = async () => {
    fleet.box.write({ ".cache": null });
    fleet.forge.requests.length = 0;
    const { code, repos } = await check(fleet);
    const asked = fleet.forge.requests.filter(({ path }) => path.startsWith("/acme/up.git")).length;
    return { code, asked, statuses: repos.map(({ status }) => status) };
  };
  fleet.remote("acme/api", commitForkManifest(url, old));
  const alone = await run();
  fleet.remote("acme/web", commitForkManifest(url, old));
  fleet.remote("acme/cli", commitForkManifest(url, now));
  expect(alone.asked).toBeGreaterThan(0);
  expect(await run()).toEqual({ code: 2, asked: alone.asked, statuses: ["drift", "drift", "ok"] });
});

test("a member without a manifest is listed, a broken one stops no other, and shards add up", async () => {
  const fleet = new TestFleet({ a: "" });
  const up = fleet.box.repo("up", { "lib/a.js": "one\n" });
  const sha = up.git("rev-parse", "HEAD");
  fleet.remote("bare", { a: "" });
  fleet.remote("broken", { "xport.json": '{\n"rows": 3}' });
  fleet.repos.push({ name: "gone", url: fleet.box.path("gone.git") });
  fleet.checkout("local", commitForkManifest(up.dir, sha));
  fleet.remote("lost", commitForkManifest(up.dir, sha, { local: "no" }));
  fleet.remote("relative", commitForkManifest("../up", sha));
  fleet.remote("unreadable", { "xport.json": { includes: ["no.json"], rows: [] } });
  const whole = await check(fleet);
  expect(whole).toMatchObject({
    code: 1,
    repos: [
      { name: "bare", status: "ok", manifest: false },
      { name: "broken", status: "error", errors: [{ file: "xport.json", line: 2 }] },
      { name: "gone", status: "error", errors: [{}] },
      { name: "local", status: "ok", reports: [{ severity: "ok" }] },
      { name: "lost", status: "error", errors: [] },
      { name: "relative", status: "ok", reports: [{ severity: "ok" }] },
      { name: "unreadable", status: "error" },
    ],
  });
  // A throwaway folder's name would change the tracking issue in every run.
  expect(JSON.stringify(whole)).not.toContain(fleet.box.env.TMPDIR);
  for (const index of [1, 2])
    await fleet.xport(...CHECK, "--shard", `${index}/2`, "--json", "--output", `../${index}`);
  expect(await fleet.box.json(["report", "1", "2"])).toMatchObject({
    code: 1,
    checks: whole.repos,
    errors: [],
  });
  expect((await fleet.box.json(["report", "2"])).errors).toEqual([
    { message: expect.stringContaining("lacks shard 1/2") },
  ]);
  expect((await fleet.box.xport(["report", "1", "2"])).stdout).toContain("bare has no manifest\n");
});

test("a member's manifest is annotated as no file of the repository that runs the check", async () => {
  const fleet = new TestFleet({ a: "" });
  fleet.remote("api", { "xport.json": '{"rows": 3}' });
  expect((await fleet.xport(...CHECK, "--format", "github")).stdout).toMatch(
    /^::error title=error%3A api%2C /,
  );
});
