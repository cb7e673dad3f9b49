import { expect, test } from "vitest";
import { FORGES, setUpCascade } from "../support/cascade.ts";
import { Project, rows } from "../support/project.ts";

test.each(FORGES)("on %s, --debug logs git, HTTP and delivery, but never the token", async (type) => {
  const { fleet, forge } = await setUpCascade(type);

  const { stdout, stderr } = await fleet.xport("sync", "--pr", "--debug", "--json", "--quiet");

  expect(JSON.parse(stdout).repos).toMatchObject([{ delivery: { state: "created" } }]);
  const lines = stderr.trimEnd().split("\n");
  const topics = new Set(lines.map((line) => /^debug \d+\.\d{3}s (\w+): /.exec(line)?.[1] ?? line));
  expect(topics).toEqual(new Set(["git", "http", "deliver"]));
  expect(stderr).toMatch(/ git: .*push.* \(\d+ ms\)$/m);
  expect(stderr).toMatch(/ http: POST .* \(\d+ ms\)$/m);
  expect(stderr).not.toContain(forge.token);
  for (const word of stderr.match(/[\w+/]{40,}/g) ?? [])
    expect(Buffer.from(word, "base64").toString()).not.toContain(forge.token);
});

test("XPORT_DEBUG=1 adds the log to stderr, and changes nothing else", async () => {
  const project = new Project();
  project.manifest([rows.fork(project.base)]);
  const run = (value: string) =>
    project.sandbox.xport(["check"], { cwd: project.repo.dir, env: { XPORT_DEBUG: value } });

  const plain = await run("0");

  expect(plain.stderr).toBe("");
  expect(await run("1")).toEqual({ ...plain, stderr: expect.stringMatching(/^(debug \S+ git: .*\n)+$/) });
});
