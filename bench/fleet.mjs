import assert from "node:assert/strict";
import { cpSync, lstatSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import pLimit from "p-limit";
import { commitOf, dice, filePath, sourceText, timed, times } from "./harness.mjs";

const JOBS = 8;
const SHARED = times(
  20,
  (index) => `${["", ".github/", "tools/", "src/part1/"][index % 4]}shared${index}.txt`,
);
const FETCH = ["fetch", "--quiet", "--no-tags", "--no-auto-gc", "--depth=1", "--filter=blob:none"];
const BARE_CONFIG =
  "[core]\nbare = true\nfsync = none\n[pack]\nthreads = 1\nwindow = 0\n[fastimport]\nunpackLimit = 0\n";

export async function cascade(lab) {
  const names = buildFleet(lab, 100);
  const [sync, eachRepo] = [
    ["sync", "--jobs", String(JOBS)],
    (work) => timed(() => pLimit(JOBS).map(names, work)),
  ];
  const clone = (name, folder) =>
    lab.run(["git", "clone", "--quiet", "--depth=1", urlOf(lab, name), `${folder}/${name}`]);

  const byPlumbing = await timed(() => lab.xport([...sync, "--pr"]));
  const byClone = await eachRepo(async (name) => {
    await clone(name, "first");
    cpSync(lab.path("template"), lab.path("first", name), { recursive: true });
    for (const args of [
      ["add", "--all"],
      ["commit", "--quiet", "--message=Sync"],
      ["push", "--quiet", "origin", "HEAD:refs/heads/baseline"],
    ]) {
      await lab.run(["git", ...args], { cwd: `first/${name}` });
    }
  });
  const byGit = await eachRepo((name) => cascadeByBareGit(lab, name));
  for (const name of names) {
    const trees = ["xport/cascade", "baseline", "bare"].map((branch) => `${branch}^{tree}`);
    assert.equal(new Set(lab.git(`remotes/${name}`, ["rev-parse", ...trees]).split("\n")).size, 1);
    lab.git(
      `remotes/${name}`,
      ["update-ref", "--stdin"],
      "update refs/heads/main baseline\ndelete refs/heads/xport/cascade\ndelete refs/heads/bare\n",
    );
  }

  await lab.xport(sync);
  const warm = await timed(() => lab.xport(sync));
  const listed = await eachRepo((name) => lab.run(["git", "ls-remote", "--symref", urlOf(lab, name)]));
  const compared = await eachRepo(async (name) => {
    await clone(name, "second");
    return SHARED.every((path) =>
      readFileSync(lab.path("template", path)).equals(readFileSync(lab.path("second", name, path))),
    )
      ? "ok"
      : "drift";
  });
  assert.deepEqual(
    JSON.parse(warm.answer).repos.map(({ status }) => status),
    compared.answer,
  );
  return [
    {
      work: "a first cascade of 20 files to 100 repositories",
      xport: byPlumbing,
      baseline: byClone,
      floor: byGit,
      atLeast: 3,
    },
    { work: "that fleet in sync, cache warm", xport: warm, baseline: compared, floor: listed, atLeast: 10 },
  ];
}

export async function manyRepositories(lab) {
  const sizes = [];
  for (const count of [100, 1000]) {
    for (const folder of ["remotes", "cache", "seed", "template", ".git"]) lab.remove(folder);
    buildFleet(lab, count);
    sizes.push(await lab.xportWithPeak(["sync", "--pr"]));
    assert.equal(
      JSON.parse(sizes.at(-1).answer).repos.filter(({ delivery }) => delivery?.state === "created").length,
      count,
    );
  }
  return [
    {
      work: "a first cascade to 1,000 repositories, against 100",
      xport: sizes[1],
      baseline: sizes[0],
      atMost: 12,
    },
  ];
}

/** The six commands that xport runs for a repository, and nothing between them. */
async function cascadeByBareGit(lab, name) {
  const cwd = `bare/${name}`;
  const git = async (args, input) => (await lab.run(["git", "--git-dir=.", ...args], { cwd, input })).trim();
  for (const folder of ["objects", "refs"]) mkdirSync(lab.path(cwd, folder), { recursive: true });
  lab.write(`${cwd}/HEAD`, "ref: refs/heads/none\n");
  lab.write(`${cwd}/config`, `${BARE_CONFIG}[remote "origin"]\nurl = ${urlOf(lab, name)}\npromisor = true\n`);
  const [base] = /^\w{40}/m.exec(await git(["ls-remote", "--symref", "origin"]));
  await git([...FETCH, "origin", base]);
  await git(["ls-tree", "-r", base]);
  const files = SHARED.map((path) => [path, readFileSync(lab.path("template", path), "utf8")]);
  const edits = commitOf({ mark: 1, files }).replace("END\nM", `END\nfrom ${base}\nM`);
  const [, , tree] = (await git(["fast-import", "--quiet"], edits.replace(/\n$/, 'ls ""\n'))).split(/\s/);
  const commit = await git(["commit-tree", "-p", base, "-m", "Sync", tree]);
  await git(["push", "--quiet", "--no-thin", "origin", `${commit}:refs/heads/bare`]);
}

/** Bare repositories of 2,000 files, which have an old copy of half the shared files and lack the rest. */
function buildFleet(lab, count) {
  const roll = dice(4);
  const old = SHARED.slice(0, 10).map((path) => [path, sourceText(roll)]);
  lab.git(".", ["init", "--quiet", "--bare", "--template=", "--initial-branch=main", "seed"]);
  lab.git("seed", ["fast-import", "--quiet"], commitOf({ mark: 1, files: [...old, ...ownFiles(roll)] }));
  const names = times(count, (index) => `repo${index}`);
  for (const name of names) cpSync(lab.path("seed"), lab.path("remotes", name), { recursive: true });
  lab.git(".", ["init", "--quiet", "--initial-branch=main"]);
  for (const version of [old, SHARED.map((path) => [path, sourceText(roll)])]) {
    for (const [path, text] of version) lab.write(`template/${path}`, text);
    lab.git(".", ["add", "template"]);
    lab.git(".", ["commit", "--quiet", "--message=Change the template"]);
  }
  lab.write("fleet.json", {
    templates: ["template"],
    repos: names.map((name) => ({ name, url: urlOf(lab, name) })),
  });
  return names;
}

/** Made up, unless BENCH_TREE names a folder with a real project's files. */
function ownFiles(roll) {
  const tree = process.env.BENCH_TREE;
  if (!tree) return times(1990, (index) => [filePath(index), sourceText(roll)]);
  return readdirSync(tree, { recursive: true })
    .filter((path) => !/(^|\/)\.git/.test(path) && lstatSync(join(tree, path)).isFile())
    .map((path) => [path, readFileSync(join(tree, path), "utf8")]);
}

/** A URL and not a path, so that git uses its transport, as it would for a server. */
function urlOf(lab, name) {
  return pathToFileURL(lab.path("remotes", name)).href;
}
