import { expect, test } from "vitest";
import { connectForge } from "../../scripts/forge/client.ts";
import { BRANCH, setUpClient } from "./set-up.ts";

test("a nested project is reached by its encoded path, at api_url, and a draft by its title", async () => {
  const { forge, repo, open } = await setUpClient("gitlab");
  await open({ draft: true });
  const read = (path: string) =>
    fetch(`${forge.url}/api/v4/projects/${path}/merge_requests`, {
      headers: { "private-token": forge.token },
    });
  expect((await read(repo)).status).toBe(404);
  expect(await (await read("acme%2Fteam%2Fapi")).json()).toMatchObject([{ iid: 1, title: "Draft: Title" }]);

  const settings = { ...forge.settings, url: `${forge.url}/web`, api_url: `${forge.url}/api/v4/` };
  expect(await (await connectForge(settings, forge.token)).getRepository(repo)).toMatchObject({ name: repo });
});

test("a merge request that outlives its branch can be closed", async () => {
  const { repo, bare, tip, client, open } = await setUpClient("gitlab");
  const pull = await open();
  bare.git("branch", "-D", BRANCH);
  expect(await client.listPullRequests(repo, BRANCH)).toMatchObject([{ state: "open", headSha: tip }]);
  await client.editPullRequest(repo, pull, { state: "closed" });
  expect(await client.listPullRequests(repo, BRANCH)).toMatchObject([{ state: "closed" }]);
});

test("auto-merge waits for the pipeline to start, so that nothing merges untested", async () => {
  const { forge, repo, hosted, client, waits, open } = await setUpClient("gitlab");
  forge.intercept(() => void (hosted.checksPending = waits.length > 1));
  expect(await client.applyMetadata(repo, await open(), { auto_merge: true })).toEqual([]);
  expect(hosted.pulls).toMatchObject([{ state: "open", autoMerge: true }]);
});
