import fc from "fast-check";
import { expect, test } from "vitest";
import { Git } from "../../scripts/git/git.ts";
import { readHistories } from "../../scripts/upstream/history.ts";
import { history, importHistory, PATHS } from "../support/random-history.ts";
import { Sandbox } from "../support/sandbox.ts";

test("the batched walk lists what git log lists, on random histories", async () => {
  const repo = new Sandbox().repo("random");
  let listed = 0;
  const property = fc.asyncProperty(
    history,
    fc.array(fc.nat(), { minLength: 2, maxLength: 2 }),
    async (steps, picks) => {
      const commits = importHistory(repo, steps);
      const head = commits.at(-1);
      const questions = picks.flatMap((pick) =>
        PATHS.map((path) => ({ base: commits[pick % commits.length], path })),
      );

      const answers = await readHistories({ git: Git.at(repo.dir), head, shallow: false }, questions);

      const ours = answers.map((answer) =>
        answer.commits.map(({ sha, summary }) => `${sha} ${summary}`).join("\n"),
      );
      const gits = questions.map(({ base, path }) =>
        repo.git("--literal-pathspecs", "log", "--format=%H %s", `${base}..${head}`, "--", path),
      );
      expect(ours).toEqual(gits);
      listed += gits.filter(Boolean).length;
    },
  );
  await fc.assert(property, {
    seed: 20,
    numRuns: Number(process.env.PROPERTY_RUNS ?? 60),
    endOnFailure: true,
  });
  expect(listed).toBeGreaterThan(300);
});
