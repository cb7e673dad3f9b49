import { expect, test } from "vitest";
import { API, FORGES, setUpCascade } from "../support/cascade.ts";

const HUB = "acme/hub";

async function tracked(type) {
  const told = await setUpCascade(type);
  const { fleet, forge } = told;
  forge.addRepo(HUB, { a: "" });
  const saved = fleet.box.path("sync.json");
  const save = (...flags) => fleet.xport("sync", ...flags, "--json", "--output", saved);
  const report = (flags = [], options = fleet.options()) => {
    forge.requests.length = 0;
    return fleet.box.json(["report", saved, "--issue", HUB, ...flags], options);
  };
  const keep = async (...flags) => {
    const { issue, errors, warnings } = await report(flags);
    expect([...errors, ...warnings]).toEqual([]);
    return `${issue.state}, ${forge.writes().length} written`;
  };
  return { ...told, save, report, keep };
}

test.each(FORGES)("%s: one issue is opened, left alone, edited, closed and reopened", async (type) => {
  const { fleet, forge, save, report, keep } = await tracked(type);
  await save();
  fleet.box.write({
    "earlier.json": { version: 1, command: "check", reports: [], summaries: [], warnings: [] },
  });
  expect(await keep("--since", "../earlier.json")).toBe("opened, 1 written");
  expect(await keep()).toBe("unchanged, 0 written");

  await save("--pr");
  expect(await keep()).toBe("edited, 1 written");
  fleet.box.write({ ".cache": null });
  await save("--pr");
  expect(await keep("--since", "../earlier.json")).toBe("unchanged, 0 written");
  await save();
  const { pull_requests: requests, issue } = await report();
  expect([issue.state, forge.writes()]).toEqual(["unchanged", []]);
  expect(requests).toEqual([
    { repo: API, url: expect.stringMatching(/\/1$/), opened: expect.stringMatching(/^\d{4}-\d\d-\d\d$/) },
  ]);
  expect(forge.issues(HUB)[0].body).toContain(
    `- [\`${API}\`](${requests[0].url}), opened ${requests[0].opened}\n`,
  );

  forge.merge(API, 1);
  await save();
  expect([await keep(), await keep()]).toEqual(["closed, 1 written", "unchanged, 0 written"]);
  expect(forge.issues(HUB)).toMatchObject([
    { state: "closed", body: expect.stringContaining("all in sync") },
  ]);

  fleet.template({ a: "3\n" });
  await save();
  expect(await keep()).toBe("reopened, 1 written");
  expect(forge.issues(HUB)).toMatchObject([{ state: "open", title: "Drift report" }]);
});

test.each([
  ["github", "GITHUB_API_URL", "/api/v3"],
  ["gitlab", "CI_API_V4_URL", "/api/v4"],
])("%s: without a fleet file, %s names the forge", async (type, variable, path) => {
  const { fleet, forge, save, report } = await tracked(type);
  await save("--pr");
  const result = await report([], {
    cwd: fleet.box.dir,
    env: { ...forge.env, [variable]: forge.url + path },
  });
  expect(result).toMatchObject({
    code: 0,
    issue: { state: "opened" },
    pull_requests: [{ repo: API }],
    warnings: [],
  });
});

test("a fleet in sync opens no issue, and a forge that refuses costs no report", async () => {
  const { forge, commit, save, report, keep } = await tracked("github");
  await save();
  forge.repo(HUB).issuesEnabled = false;
  expect(await report()).toMatchObject({
    code: 1,
    sync: { summary: { drift: 1 } },
    errors: [{ message: expect.stringMatching(/issues/i) }],
  });
  commit("main", { a: "2\n" });
  await save();
  expect(await keep()).toBe("none, 0 written");
});

test("a declined request stays in the issue, which says so", async () => {
  const { forge, run, save, keep } = await tracked("github");
  await run();
  forge.close(API, 1);
  await save("--pr");
  expect(await keep()).toBe("opened, 1 written");
  expect(forge.issues(HUB)[0].body).toContain("declined");
});
