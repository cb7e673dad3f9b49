import { execFileSync } from "node:child_process";
import fc from "fast-check";
import type { Repo } from "./repo.ts";

export const FILES = ["a", "a.b", "d/x", "d/y z", 'd/e/ü"q', ":(glob)*", "-n", "[a]"];
export const PATHS = [...FILES, "d", "d/e", "."];

const file = fc.nat(FILES.length - 1);
const step = fc.record({
  /** How far back each parent is; none makes a root. */
  parents: fc.oneof(
    { weight: 10, arbitrary: fc.array(fc.nat(3), { minLength: 1, maxLength: 1 }) },
    { weight: 8, arbitrary: fc.array(fc.nat(9), { minLength: 2, maxLength: 3 }) },
    { weight: 1, arbitrary: fc.constant([]) },
  ),
  /** Which parent each file of a merge is taken from. */
  picks: fc.array(fc.nat(2), { minLength: FILES.length, maxLength: FILES.length }),
  // Few contents, so that branches often arrive at the same one.
  edits: fc.array(fc.tuple(file, fc.option(fc.nat(2))), { maxLength: 2 }),
  rename: fc.option(fc.tuple(file, file), { freq: 2 }),
  // Clocks mostly advance, but also stand still and run backwards.
  tick: fc.constantFrom(10, 10, 10, 10, 0, 0, -35),
});

export const history = fc.array(step, { minLength: 12, maxLength: 60, size: "max" });

/** Writes a generated history into a repository, and returns its commits in order. */
export function importHistory(repo: Repo, steps) {
  const trees = [];
  let time = 1_700_000_000;
  const stream = steps.map(({ parents: back, picks, edits, rename, tick }, index) => {
    const parents = [...new Set(back.map((distance) => index - 1 - distance))].filter(
      (parent) => parent >= 0,
    );
    const tree = FILES.map((_, at) => trees[parents[picks[at] % parents.length]]?.[at] ?? null);
    for (const [at, content] of edits) tree[at] = content;
    if (rename && rename[0] !== rename[1]) [tree[rename[1]], tree[rename[0]]] = [tree[rename[0]], null];
    trees.push(tree);
    return [
      `reset refs/heads/work\ncommit refs/heads/work\nmark :${index + 1}`,
      `committer T <t@example.com> ${(time += tick)} +0000\ndata <<END\nstep ${index}\nEND`,
      ...parents.map((parent, nth) => `${nth === 0 ? "from" : "merge"} :${parent + 1}`),
      "deleteall",
      ...FILES.flatMap((name, at) => (tree[at] === null ? [] : `M 644 inline ${name}\ndata 1\n${tree[at]}`)),
      `\nget-mark :${index + 1}\n`,
    ].join("\n");
  });
  const printed = execFileSync("git", ["fast-import", "--quiet", "--force"], {
    cwd: repo.dir,
    input: stream.join(""),
  });
  return printed.toString().trim().split("\n");
}
