import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { rows, SUBMODULE } from "../support/project.ts";
import { HOLDINGS, UpdateFixture, text } from "./fixture.ts";

const THEIRS = { "lib/a.js": text("1", "theirs") };
const MERGED = text("ours", "theirs");

/** Runs the command that a report gives as the next. */
const follow = (scene: UpdateFixture, { next }) => scene.update(...next.split(" ").slice(2));

test.each(HOLDINGS)("a fork follows a rename to the tip, with a submodule that is %s", async (holding) => {
  const scene = new UpdateFixture({}, holding);
  const before = scene.declare([scene.fork()]);
  scene.upstream.commit({ "lib/a.js": null, "core/b.js": text() });
  const tip = scene.upstream.commit({ "core/b.js": THEIRS["lib/a.js"] });
  expect((await scene.update()).ended).toBe("0, fork updated");
  expect(scene.repo.read("src/a.js")).toBe(MERGED);
  expect(scene.repo.read("xport.json")).toBe(
    before.replace(scene.base, tip).replace("lib/a.js", "core/b.js"),
  );
  await scene.expectAt(tip);
});

test("a fork saved with CRLF is merged up to its pin, and no further", async () => {
  const scene = new UpdateFixture({}, "depth-1");
  scene.declare([scene.pin(), scene.fork()], { "src/a.js": text("ours", "9", "\r\n") });
  const next = scene.release("v1.1.0", THEIRS);
  scene.upstream.commit({ "lib/a.js": text("1", "unreleased") });
  expect((await scene.update("fork")).ended).toBe("0, fork unchanged");
  expect((await scene.update("pin")).ended).toBe("0, pin updated");
  await scene.expectAt(next);
  expect((await scene.update("fork")).ended).toBe("0, fork updated");
  expect(scene.repo.read("src/a.js")).toBe(text("ours", "theirs", "\r\n"));
  await scene.expectAt(next);
});

test("a folder takes upstream's edits, additions, deletions, renames and modes, and keeps its own", async () => {
  const scene = new UpdateFixture({
    "lib/old": "old\n",
    "lib/left-out": "x\n",
    "lib/run": "run\n",
    "lib/x": "x x\n",
  });
  scene.declare([scene.fork({ local: "src", upstream_path: "lib" })], {
    "src/old": "old\n",
    "src/run": "run\n",
    "src/own": "own\n",
    "src/x": "x x\n",
  });
  const tip = scene.upstream.commit({
    "lib/a.js": null,
    "lib/deep/b.js": THEIRS["lib/a.js"],
    "lib/old": null,
    "lib/new": "fresh\n",
    "lib/left-out": "y\n",
    "lib/run": { executable: "run\n" },
    "lib/x": null,
    "lib/x/y": "a folder now\n",
  });
  expect(await scene.update()).toMatchObject({
    ended: "0, fork updated",
    rows: [{ warnings: ["src/left-out changed upstream, but is not in our copy, and stays out."] }],
  });
  scene.repo.commit({});
  expect(scene.repo.git("ls-files", "src").split("\n")).toEqual(
    ["deep/b.js", "new", "own", "run", "x/y"].map((name) => `src/${name}`),
  );
  expect(scene.repo.git("ls-files", "--stage", "src/run")).toMatch(/^100755/);
  expect(scene.repo.read("src/deep/b.js")).toBe(MERGED);
  await scene.expectAt(tip);
});

test.each(["..", ".git", ".GIT ", "git~1"])(
  "an upstream's folder named %j is never written",
  async (name) => {
    const scene = new UpdateFixture();
    scene.declare([scene.fork({ local: "src", upstream_path: "lib" })]);
    const { upstream } = scene;
    const tree = (...entries: string[]) =>
      execFileSync("git", ["mktree"], { cwd: upstream.dir, input: entries.join("\n") })
        .toString()
        .trim();
    const file = `100644 blob ${upstream.git("rev-parse", "HEAD:lib/a.js")}`;
    const lib = tree(`${file}\ta.js`, `040000 tree ${tree(`${file}\tplanted`)}\t${name}`);
    const tip = upstream.git("commit-tree", "-p", "HEAD", "-m", "odd", tree(`040000 tree ${lib}\tlib`));
    upstream.git("update-ref", "HEAD", tip);

    expect(await scene.update()).toMatchObject({
      ended: "2, fork conflict",
      rows: [{ messages: [`src/${name}/planted cannot be written, so nothing was written.`] }],
    });
    scene.expectUntouched();
  },
);

test("--accept is not suggested where the markers were not written", async () => {
  const scene = new UpdateFixture();
  scene.declare([scene.fork()]);
  scene.upstream.commit({ "lib/a.js": text("theirs") });
  expect((await scene.update("--conflicts", "--dry-run")).rows[0].next).toContain("fork --conflicts");
  scene.repo.write({ "src/a.js": text("uncommitted") });
  const [{ state, messages, next }] = (await scene.update("--conflicts")).rows;
  expect([state, messages, next]).toEqual([
    "held",
    ["src/a.js holds work that is not committed. Commit it, and run again."],
    undefined,
  ]);
});

test("a conflict writes nothing; --conflicts writes markers; --accept records what was seen", async () => {
  const scene = new UpdateFixture();
  const before = scene.declare([scene.fork()]);
  const seen = scene.upstream.commit({ "lib/a.js": text("theirs") });
  expect(await scene.update()).toMatchObject({
    ended: "2, fork conflict",
    rows: [
      {
        to: null,
        changes: [],
        conflict: expect.stringMatching(/^@@ src.a.js:\d+\n <<<<<<< ours/),
        next: expect.stringContaining("fork --conflicts"),
      },
    ],
  });
  scene.expectUntouched();
  const [row] = (await scene.update("--conflicts")).rows;
  expect(scene.repo.read("src/a.js")).toMatch(/^<{7} ours\nours\n[^]*={7}\ntheirs\n>{7} upstream \w+\n2\n/);
  expect((await follow(scene, row)).ended).toBe("1, fork error");
  expect(scene.repo.read("xport.json")).toBe(before);
  scene.repo.write({ "src/a.js": text("both") });
  scene.upstream.commit({ "lib/a.js": text("theirs", "unseen") });
  expect((await follow(scene, row)).ended).toBe("0, fork updated");
  expect([scene.repo.read("xport.json"), scene.repo.read("src/a.js")]).toEqual([
    before.replace(scene.base, seen),
    text("both"),
  ]);
  await scene.expectAt(seen);
});

test.each([
  ["a port", (scene) => scene.fork({ local: "src/a.py" })],
  ["a specification", ({ base }) => rows.spec("1", { spec_sha: base, spec_path: "lib/a.js" })],
])("%s is never merged, and holds its pin back from a rename until it is accepted", async (_, rowOf) => {
  const scene = new UpdateFixture({}, "depth-1");
  const row = rowOf(scene);
  const before = scene.declare([scene.pin(), row], { "src/a.py": text() });
  const next = scene.release("v1.1.0", { "lib/a.js": null, "lib/b.js": THEIRS["lib/a.js"] });
  const held = await scene.update("pin");
  expect(held.ended).toBe(`2, pin held, ${row.id} held`);
  scene.expectUntouched();
  expect(held.rows[1].next).toBe(`xport diff ${row.id} --remote`);
  const accept = held.rows[1].messages[0].split("record it: ")[1];
  expect((await follow(scene, { next: accept })).ended).toBe(`0, pin updated, ${row.id} updated`);
  expect(scene.repo.read("xport.json")).toBe(
    before.replaceAll(scene.base, next).replace("v1.0.0", "v1.1.0").replace("lib/a.js", "lib/b.js"),
  );
  expect(scene.repo.git("status", "--porcelain", "src")).toBe("");
  await scene.expectAt(next);
});

test.each([
  ["deleted upstream", { "lib/a.js": null }, text("ours")],
  ["with uncommitted work", THEIRS, text("unsaved")],
])("a file %s stays, and so does its fork point", async (_, change, ours) => {
  const scene = new UpdateFixture();
  const before = scene.declare([scene.fork()]);
  scene.repo.write({ "src/a.js": ours });
  scene.upstream.commit(change);
  expect((await scene.update()).ended).toBe("2, fork held");
  expect([scene.repo.read("src/a.js"), scene.repo.read("xport.json")]).toEqual([ours, before]);
  await scene.expectAt(scene.base);
});

test("a binary file changed on both sides is a conflict, and keeps our bytes", async () => {
  const scene = new UpdateFixture({ "lib/a.js": "\0base" });
  scene.declare([scene.fork()], { "src/a.js": "\0ours" });
  scene.upstream.commit({ "lib/a.js": "\0theirs" });
  expect((await scene.update("--conflicts")).ended).toBe("2, fork conflict");
  scene.expectUntouched();
});

test.each([
  ["with", true],
  ["without", false],
])("a rerun finishes an update that was cut short, %s a pin", async (_, isPinned) => {
  const scene = new UpdateFixture();
  const before = scene.declare([...(isPinned ? [scene.pin()] : []), scene.fork()]);
  const next = scene.release("v1.1.0", THEIRS);
  scene.checkOut();
  scene.repo.write({ "src/a.js": MERGED });
  expect((await scene.update()).code).toBe(0);
  expect(scene.repo.read("xport.json")).toBe(before.replaceAll(scene.base, next).replace("v1.0.0", "v1.1.0"));
  expect(scene.repo.read("src/a.js")).toBe(MERGED);
  await scene.expectAt(next);
});

test("a rerun finishes a rename that was cut short, but another file at the new name is a conflict", async () => {
  const scene = new UpdateFixture();
  scene.declare([scene.fork({ local: "src", upstream_path: "lib" })]);
  const tip = scene.upstream.commit({ "lib/a.js": null, "lib/b.js": THEIRS["lib/a.js"] });
  scene.repo.write({ "src/b.js": "mine" });
  expect((await scene.update()).ended).toBe("2, fork conflict");
  scene.repo.write({ "src/b.js": MERGED });
  expect((await scene.update()).ended).toBe("0, fork updated");
  expect(scene.repo.git("status", "--porcelain", "src")).toBe(" D src/a.js\n?? src/b.js");
  await scene.expectAt(tip);
});

test("work in a submodule that need not move holds no fork back", async () => {
  const scene = new UpdateFixture();
  scene.declare([scene.fork()]);
  const tip = scene.upstream.commit(THEIRS);
  scene.checkOut();
  scene.repo.write({ [`${SUBMODULE}/spec.md`]: "mine" });
  expect((await scene.update()).ended).toBe("0, fork updated");
  await scene.expectAt(tip);
});

test("after a force push, the command that the error gives records the new fork point", async () => {
  const scene = new UpdateFixture();
  scene.declare([scene.fork()]);
  scene.upstream.git("tag", "--delete", "v1.0.0");
  scene.upstream.git("commit", "--quiet", "--amend", "--message=rewritten");
  scene.upstream.git("reflog", "expire", "--expire=now", "--all");
  scene.upstream.git("gc", "--quiet", "--prune=now");
  expect((await scene.update()).rows[0].messages).toEqual([expect.stringContaining("--to")]);
  const lost = await scene.update("fork", "--to", "main");
  expect(lost.ended).toBe("1, fork error");
  scene.expectUntouched();
  expect((await follow(scene, lost.rows[0])).ended).toBe("0, fork updated");
  await scene.expectAt(scene.upstream.git("rev-parse", "HEAD"));
});
