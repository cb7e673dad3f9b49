import { expect, test } from "vitest";
import { rows } from "../../support/project.ts";
import { Sandbox } from "../../support/sandbox.ts";

const SUM = "a".repeat(64);

function setUp(tags: string[], above: string, inside = "") {
  const box = new Sandbox();
  const upstream = box.repo("upstream");
  const [ref] = tags.map((tag) => {
    const commit = upstream.commit({ a: tag });
    upstream.git("tag", tag);
    return commit;
  });
  const pin = rows.pin({ pinned_tag: tags[0], upgrade_policy: "track-latest" });
  const { dir } = box.repo("project", {
    ".gitmodules": `${above}[submodule "up"]\n\tpath = up\n\turl = ${upstream.dir}\n\tref = ${ref}\n${inside}# other-${tags[0]} sha256:${SUM}\n[submodule "other"]\n\tpath = other\n`,
    "xport.json": { upstreams: { up: { submodule: "up", repo: upstream.dir } }, rows: [pin] },
  });
  return (...args) => box.json(args, { cwd: dir });
}

test.each([
  [["b100", "b200"], `# engine-b100 sha256:${SUM}\n`, "", [/still says b100/, /checksum/]],
  [["v3.2.1", "v3.3.0"], "# yoga-3.2.1\n# yoga-v3.2.1\n", "", [/still says 3.2.1/]],
  [["v1.0.0", "v1.1.0"], `; ${SUM}\n# See the notes.\n`, "", [/checksum/]],
  [["v1.0.0", "v1.1.0"], "", "\tshallow = true # at v1.0.0\n", [/still says v1.0.0/]],
  [["v1.0.0", "v1.1.0"], "# It needs node 21.0.0.\n# up-1.0.0\n", "", []],
])("an update of %j under %j warns of what is stale", async (tags, above, inside, expected) => {
  const { rows: reports } = await setUp(tags, above, inside)("update");

  expect(reports[0].warnings).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});

test("check goes on warning of a comment that names another tag", async () => {
  const run = setUp(["b100", "b200"], "# engine-b100\n");
  expect((await run("check", "--fetch")).reports[0].warnings).toEqual([]);
  await run("update");

  expect((await run("check", "--fetch")).reports[0].warnings).toEqual([expect.stringContaining("says b100")]);
});
