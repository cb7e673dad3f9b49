import type { RowOf } from "../../../schema/manifest.ts";
import type { PortsProject } from "./project.ts";
import type { Checker, Verdict } from "../../lib/project/verdict.ts";

interface Score {
  value: number;
  /** These messages say why the value is below 1. */
  shortfalls: string[];
}

const HIGHEST_FLOOR = 0.85;
/** A total equal to its floor passes, whatever floating point makes of the sum. */
const EPSILON = 1e-9;

export const featureParity: Checker<"feature-parity", PortsProject> = {
  fields: ({ upstream, local_area }) => ({
    upstream,
    local_area,
    code_score: 0,
    test_score: 0,
    fixture_score: 0,
    total_score: 0,
  }),

  async check(row, verdict, project) {
    const { local_area, test_area, code_patterns = [], test_patterns = [] } = row;
    if (!project.has(local_area))
      return verdict.error(`local_area ${local_area} does not exist. Correct the path, or remove the row.`);
    if (test_area && !project.has(test_area))
      verdict.warn(`test_area ${test_area} does not exist. Correct the path.`);
    if (code_patterns.length + test_patterns.length === 0 && !row.fixture_check) {
      verdict.warn("the row has nothing to check. Add code_patterns, test_patterns or fixture_check.");
    }
    const { sources } = project;
    const listTests = (): string[] => (test_area ? sources.sources(test_area) : sources.tests(local_area));
    const [code, test] = await Promise.all([
      scorePatterns("code", code_patterns, () => sources.code(local_area), verdict, project),
      scorePatterns("test", test_patterns, listTests, verdict, project),
    ]);
    const fixture = await scoreFixture(row, verdict, project);
    const total = 0.3 * code.value + 0.3 * test.value + 0.4 * fixture.value;
    const floor = Math.min(HIGHEST_FLOOR, row.criticality / 10);
    Object.assign(verdict.fields, {
      code_score: roundScore(code.value),
      test_score: roundScore(test.value),
      fixture_score: fixture.value,
      total_score: roundScore(total),
    });
    if (total < floor - EPSILON)
      verdict.drift(
        `the parity score ${roundScore(total).toFixed(2)} is below its floor of ${floor.toFixed(2)}.`,
      );
    verdict.messages.push(...code.shortfalls, ...test.shortfalls, ...fixture.shortfalls);
  },
};

async function scorePatterns(
  kind: string,
  patterns: string[],
  listFiles: () => string[],
  verdict: Verdict,
  { sources }: PortsProject,
): Promise<Score> {
  const results = await Promise.all(
    patterns.map((pattern) => sources.search({ pattern, files: listFiles() })),
  );
  for (const { error } of results) if (error) verdict.warn(error);
  const missed = patterns.filter((_, index) => results[index]!.hits.length === 0);
  return {
    value: patterns.length === 0 ? 1 : 1 - missed.length / patterns.length,
    shortfalls: missed.map((pattern) => `${kind} pattern not found: ${pattern}`),
  };
}

async function scoreFixture(
  { fixture_check }: RowOf<"feature-parity">,
  verdict: Verdict,
  project: PortsProject,
): Promise<Score> {
  const { caseRunner } = project;
  if (fixture_check?.command && caseRunner && caseRunner.options.case === undefined) {
    const { runFixture } = await import("./fixture.ts");
    return { value: Number(await runFixture(fixture_check, caseRunner, verdict, project)), shortfalls: [] };
  }
  if (fixture_check?.command && !caseRunner) verdict.skip("its fixture's command was not run. Add --run.");
  const missing = [fixture_check?.fixture_path, fixture_check?.snapshot_path].filter(
    (path) => path && !project.has(path),
  );
  return {
    value: missing.length === 0 ? 1 : 0,
    shortfalls: missing.map((path) => `fixture file not found: ${path}`),
  };
}

function roundScore(score: number): number {
  return Math.round((score + EPSILON) * 100) / 100;
}
