import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { commitOf, dice, filePath, medians, sourceText, times } from "./harness.mjs";

const FILES = 2000;
const upstreams = { up: { submodule: "up", repo: "up" } };

export async function startUp(lab) {
  lab.write("xport.json", { rows: [] });
  const [xport, baseline] = await medians(
    41,
    () => lab.xport(["check"]),
    () => lab.run([process.execPath, "-e", "0"]),
  );
  assert.deepEqual(JSON.parse(xport.answer).reports, []);
  return [{ work: "an empty manifest", xport, baseline, atMost: 1.5 }];
}

export async function forks(lab) {
  const rows = forkRows(lab, buildUpstream(lab), 200);
  const logEach = async () => {
    const lists = [];
    for (const { forked_at_sha: base, upstream_path: path } of rows)
      lists.push(await lab.run(["git", "log", "--format=%H", `${base}..HEAD`, "--", path], { cwd: "up" }));
    return lists;
  };
  const logAll = () => lab.run(["git", "log", "-m", "--name-status", "--format=%H %P %s"], { cwd: "up" });
  const [xport, baseline, floor] = await medians(5, () => lab.xport(["check"]), logEach, logAll);
  assert.deepEqual(
    JSON.parse(xport.answer).reports.map(({ drift }) => drift.map(({ sha }) => `${sha}\n`).join("")),
    baseline.answer,
  );
  return [{ work: "200 forks, 2,000 files, 3,000 commits", xport, baseline, floor, atLeast: 20 }];
}

export async function manyRows(lab) {
  const bases = buildUpstream(lab);
  const sizes = [];
  for (const count of [1000, 10_000]) {
    forkRows(lab, bases, count);
    sizes.push(await lab.xportWithPeak(["check"]));
    assert.equal(
      JSON.parse(sizes.at(-1).answer).reports.filter(({ severity }) => severity !== "error").length,
      count,
    );
  }
  return [{ work: "10,000 fork rows, against 1,000", xport: sizes[1], baseline: sizes[0], atMost: 12 }];
}

export async function features(lab) {
  const roll = dice(3);
  const texts = times(5000, () => sourceText(roll));
  texts.forEach((text, index) => lab.write(`src/area${index % 10}/file${index}.js`, text));
  // Four of a row's patterns stand in some file of its area, and one stands nowhere.
  const present = (area) => `const\\s+${/name\d+/.exec(texts[roll(500) * 10 + area])[0]}\\b`;
  const rows = times(200, (index) => ({
    kind: "feature-parity",
    id: `row-${index}`,
    upstream: "up",
    criticality: 5,
    local_area: `src/area${index % 10}`,
    code_patterns: [...times(4, () => present(index % 10)), `function\\s+absent${index}\\(`],
  }));
  lab.write("xport.json", { upstreams, rows });
  const script = fileURLToPath(new URL("read-for-each-pattern.mjs", import.meta.url));
  const [xport, baseline] = await medians(
    5,
    () => lab.xport(["check"]),
    () => lab.run([process.execPath, script]),
  );
  assert.deepEqual(
    JSON.parse(xport.answer).reports.map(({ code_score }) => code_score),
    JSON.parse(baseline.answer),
  );
  return [{ work: "200 feature rows of 5 patterns, 5,000 files", xport, baseline, atLeast: 10 }];
}

export async function cases(lab) {
  const all = times(10_000, (index) => ({
    id: `case-${index}`,
    input: `text ${index}`,
    expected: `TEXT ${index}`,
  }));
  lab.write("cases.json", all);
  lab.write(
    "runner.cjs",
    `require("node:readline").createInterface({ input: process.stdin }).on("line", (line) => {
    const { id, input } = JSON.parse(line);
    console.log(JSON.stringify({ id, output: input.toUpperCase() }));
  });`,
  );
  const command = [process.execPath, "runner.cjs"];
  const row = {
    kind: "lang-parity",
    id: "upper",
    name: "upper",
    description: "Upper case.",
    category: "text",
    ports: { js: { status: "implemented" } },
  };
  lab.write("xport.json", {
    sites: { js: { path: ".", runner: { command } } },
    rows: [{ ...row, assertions: [{ kind: "cases", files: "cases.json" }] }],
  });
  const sample = all.filter((_, index) => index % 400 === 0);
  const oneByOne = async () => {
    for (const one of sample)
      assert.equal(JSON.parse(await lab.run(command, { input: JSON.stringify(one) })).output, one.expected);
  };
  const [xport, sampled] = await medians(3, () => lab.xport(["check", "--run"]), oneByOne);
  assert.equal(JSON.parse(xport.answer).reports[0].cases.js.passed, all.length);
  return [
    {
      work: "10,000 cases on a port",
      xport,
      baseline: { ms: (sampled.ms / sample.length) * all.length },
      atLeast: 100,
    },
  ];
}

/** 3,000 commits, of which every tenth merges a branch of two. Returns five fork points. */
function buildUpstream(lab) {
  const roll = dice(1);
  const edits = () => times(1 + roll(3), () => [filePath(roll(FILES)), sourceText(roll)]);
  const commits = [{ mark: 1, files: times(FILES, (index) => [filePath(index), sourceText(roll)]) }];
  for (let mark = 2; mark <= 3000; mark++) {
    const step = mark % 10;
    if (step === 0)
      commits.push({
        mark,
        parents: [mark - 3, mark - 1],
        files: commits.slice(-2).flatMap(({ files }) => files),
      });
    else commits.push({ mark, parents: [step === 8 ? mark - 4 : mark - 1], files: edits() });
  }
  lab.git(".", ["init", "--quiet", "--initial-branch=main", "up"]);
  lab.git("up", ["fast-import", "--quiet"], commits.map(commitOf).join(""));
  // As a clone's would be.
  lab.git("up", ["repack", "-adfq"]);
  lab.write("copy.js", "");
  const line = lab.git("up", ["rev-list", "--first-parent", "--reverse", "HEAD"]).split("\n");
  return times(5, (nth) => line[Math.floor((nth * line.length) / 5)]);
}

function forkRows(lab, bases, count) {
  const roll = dice(2);
  const fork = { kind: "file-fork", upstream: "up", local: "copy.js", deviations: ["ours"] };
  const rows = times(count, (index) => ({
    ...fork,
    id: `row-${index}`,
    upstream_path: filePath(roll(FILES)),
    forked_at_sha: bases[index % bases.length],
  }));
  lab.write("xport.json", { upstreams, rows });
  return rows;
}
