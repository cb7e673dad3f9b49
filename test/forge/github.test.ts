import { inspect } from "node:util";
import { afterEach, describe, expect, test, vi } from "vitest";
import { connectForge } from "../../scripts/forge/connect.ts";
import { apiUrlOf } from "../../scripts/forge/github.ts";
import { XportError } from "../../scripts/system/error.ts";
import { type Fault, startForge } from "../support/forge/server.ts";
import { Sandbox } from "../support/sandbox.ts";

const REPO = "acme/api";
const BRANCH = "xport/cascade";
const PROPOSAL = { branch: BRANCH, base: "main", title: "Title", body: "Body" };

afterEach(() => vi.unstubAllEnvs());

async function setUp() {
  const box = new Sandbox();
  const forge = await startForge(box, "github");
  const { work, bare } = forge.addRepo(REPO, { "a.txt": "a\n" });
  const tip = work.commit({ "b.txt": "b\n" });
  work.git("push", "--quiet", "origin", `HEAD:refs/heads/${BRANCH}`);
  const waits: string[] = [];
  const client = await connectForge(forge.settings, forge.token, (what) => waits.push(what));
  const fail = (method: string, ...faults: Fault[]) =>
    forge.intercept((request) => (request.method === method ? faults.shift() : undefined));
  const methods = () => forge.requests.map(({ method }) => method).join(" ");
  return { box, forge, bare, tip, client, waits, fail, methods };
}

test.each([
  [{ url: "https://github.com" }, "https://api.github.com"],
  [{ url: "https://forge.example" }, "https://forge.example/api/v3"],
  [{ url: "https://github.com", api_url: "https://api.example/" }, "https://api.example"],
])("the API of %o is at %s", (settings, expected) => {
  expect(apiUrlOf({ type: "github", ...settings })).toBe(expected);
});

describe("pull requests", () => {
  test("are opened, edited and closed", async () => {
    const { forge, bare, tip, client } = await setUp();
    const opened = await client.openPullRequest(REPO, PROPOSAL);
    const url = `${forge.url}/acme/api/pull/1`;
    expect(opened).toEqual({
      number: 1,
      url,
      state: "open",
      title: "Title",
      body: "Body",
      base: "main",
      headSha: tip,
    });

    bare.git("branch", "next", "main");
    const edit = { title: "New", body: "", base: "next" };
    await client.editPullRequest(REPO, 1, edit);
    await client.editPullRequest(REPO, 1, { state: "closed" });
    expect(await client.pullRequests(REPO, BRANCH)).toEqual([{ ...opened, ...edit, state: "closed" }]);
  });

  test("of one branch come from every page, newest first", async () => {
    const { forge, bare, client } = await setUp();
    const hosted = forge.repos.get(REPO)!;
    for (let number = 1; number <= 100; number++) {
      hosted.pulls.push({ ...PROPOSAL, number, state: "closed", headSha: "" });
    }
    bare.git("branch", "other", BRANCH);
    await client.openPullRequest(REPO, PROPOSAL);
    await client.openPullRequest(REPO, { ...PROPOSAL, branch: "other" });
    forge.merge(REPO, 101, "squash");

    const pulls = await client.pullRequests(REPO, BRANCH);
    expect(pulls.map(({ number }) => number)).toEqual(Array.from({ length: 101 }, (_, n) => 101 - n));
    expect(pulls[0]?.state).toBe("merged");
    expect(forge.requests.at(-1)?.path).toMatch(/head=acme%3Axport%2Fcascade.*&page=2/);
  });

  test("from forks are left out", async () => {
    const { client, fail } = await setUp();
    const from = (repo: unknown) => ({ head: { ref: BRANCH, repo }, base: { repo: { id: 1 } } });
    fail("GET", { status: 200, body: [from({ id: 2 }), from(null)] });
    expect(await client.pullRequests(REPO, BRANCH)).toEqual([]);
  });

  test("that are open already are returned as they are", async () => {
    const { client } = await setUp();
    const first = await client.openPullRequest(REPO, PROPOSAL);
    expect(await client.openPullRequest(REPO, { ...PROPOSAL, title: "Other" })).toEqual(first);
  });
});

describe("without a verdict", () => {
  test.each<[string, Fault[], string]>([
    ["a dropped reply", ["drop"], "POST GET"],
    ["a 502 after the write", [{ status: 502, afterServing: true }], "POST GET"],
    ["a 502 before the write", [{ status: 502 }], "POST GET POST"],
    ["a dropped last try", [{ status: 500 }, { status: 503 }, "drop"], "POST GET POST GET POST GET"],
  ])("%s still gives one pull request", async (_, faults, calls) => {
    const { forge, client, fail, methods } = await setUp();
    fail("POST", ...faults);
    expect(await client.openPullRequest(REPO, PROPOSAL)).toMatchObject({ number: 1 });
    expect(forge.pulls(REPO)).toHaveLength(1);
    expect(methods()).toBe(calls);
  });

  test("a reply that breaks off is not an empty list", async () => {
    const { client, fail } = await setUp();
    await client.openPullRequest(REPO, PROPOSAL);
    fail("GET", { status: 200, headers: { "content-length": "500" }, body: [] });
    expect(await client.pullRequests(REPO, BRANCH)).toHaveLength(1);
  });

  test("a call is tried three times, and each wait is told", async () => {
    const { forge, client, waits, methods } = await setUp();
    forge.intercept(() => ({ status: 503 }));
    await expect(client.editPullRequest(REPO, 1, { title: "New" })).rejects.toThrow(/503.*Run again/);
    expect(methods()).toBe("PATCH PATCH PATCH");
    expect(waits).toEqual(Array(2).fill(expect.stringMatching(/503.*acme\/api.*Trying again/)));
  });

  test("a forge that never answers meets the time limit", async () => {
    const { forge } = await setUp();
    forge.intercept(() => new Promise(() => {}));
    vi.stubEnv("XPORT_TIMEOUT", "0.05");
    const client = await connectForge(forge.settings, forge.token);
    await expect(client.pullRequests(REPO, BRANCH)).rejects.toThrow(/within 0.05 s.*XPORT_TIMEOUT/);
  });
});

describe("a failure names its cure", () => {
  test.each([
    [{ branch: "gone" }, /Run again to push it/],
    [{ base: "gone" }, /Name a base branch/],
    [{ branch: "main", base: BRANCH }, /No commits between.*holds this change/],
    [{ body: "x".repeat(65_537) }, /65536 characters.*Shorten/],
  ])("for refused proposal %#", async (change, cure) => {
    const { client, methods } = await setUp();
    await expect(client.openPullRequest(REPO, { ...PROPOSAL, ...change })).rejects.toThrow(cure);
    expect(methods()).toBe("POST");
  });

  test.each([
    ["Repository was archived so is read-only.", /Unarchive/],
    ["GitHub Actions is not permitted to create or approve pull requests.", /Settings > Actions/],
    ["Resource not accessible by integration", /pull-requests: write/],
    ["You have exceeded a secondary rate limit.", /write_interval_ms/],
  ])("for 403 %s", async (message, cure) => {
    const { client, fail } = await setUp();
    fail("POST", { status: 403, body: { message } });
    await expect(client.openPullRequest(REPO, PROPOSAL)).rejects.toThrow(cure);
  });

  test("for a wrong token or name", async () => {
    const { forge, client } = await setUp();
    const stranger = await connectForge(forge.settings, "wrong");
    await expect(stranger.pullRequests(REPO, BRANCH)).rejects.toThrow(/401.*GITHUB_TOKEN/);
    await expect(client.pullRequests("acme/none", BRANCH)).rejects.toThrow(/404.*acme\/none/);
    await expect(client.pullRequests("acme", BRANCH)).rejects.toThrow(/owner\/name/);
  });

  test.each<Fault>([
    { status: 200, body: "<html>Sign in</html>" },
    { status: 200, body: { message: "Welcome" } },
    { status: 409, body: { message: "Conflict" } },
  ])("for a list that is none: %o", async (fault) => {
    const { client, fail } = await setUp();
    fail("GET", fault);
    await expect(client.pullRequests(REPO, BRANCH)).rejects.toThrow(XportError);
  });
});

describe("the token", () => {
  test("stays out of errors, as do terminal escapes", async () => {
    const { forge, client, fail } = await setUp();
    fail("GET", { status: 400, body: { message: `Bad header:\u001B[2J\n${forge.token}` } });
    const echoed = await client.pullRequests(REPO, BRANCH).catch((error) => error);
    const broken = await connectForge(forge.settings, `${forge.token}\nmore`).catch((error) => error);
    expect(echoed.message).toContain("(Bad header: [2J ***)");
    expect(broken).toBeInstanceOf(XportError);
    expect(inspect([echoed, broken], { depth: null })).not.toContain(forge.token);
  });

  test("does not follow a next page to another server", async () => {
    const { box, client, fail } = await setUp();
    const other = await startForge(box, "github");
    fail("GET", { status: 200, headers: { link: `<${other.url}/api/v3/more>; rel="next"` }, body: [] });
    await expect(client.pullRequests(REPO, BRANCH)).rejects.toThrow(/the token is not for/);
    expect(other.requests).toEqual([]);
  });
});
