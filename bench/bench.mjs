// Times the built command beside a plain baseline that must give the same answer. Arguments pick scenarios by name.
import { cascade, manyRepositories } from "./fleet.mjs";
import { cases, features, forks, manyRows, startUp } from "./gate.mjs";
import { Lab } from "./harness.mjs";

const SCENARIOS = { startUp, forks, features, cascade, cases, manyRows, manyRepositories };
const MAX_MEGABYTES = 300;

const asked = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SCENARIOS);
const unknown = asked.find((name) => !Object.hasOwn(SCENARIOS, name));
if (unknown) throw new Error(`There is no scenario ${unknown}. Use: ${Object.keys(SCENARIOS).join(", ")}.`);

console.log(
  "| Work | xport | Baseline | Result | Target | Git alone |\n| --- | --- | --- | --- | --- | --- |",
);
for (const name of asked) {
  const lab = new Lab();
  try {
    for (const measured of await SCENARIOS[name](lab)) console.log(rowOf(measured));
  } finally {
    lab.remove();
  }
}

function rowOf({ work, xport, baseline, floor, atLeast, atMost }) {
  const ratio = atLeast ? baseline.ms / xport.ms : xport.ms / baseline.ms;
  const isMet = (atLeast ? ratio >= atLeast : ratio <= atMost) && !(xport.megabytes >= MAX_MEGABYTES);
  const result = `${Number(ratio.toPrecision(3))} times ${atLeast ? "faster" : "as long"}${xport.megabytes ? `, ${xport.megabytes} MB` : ""}`;
  const target = `${atLeast ? `at least ${atLeast}` : `at most ${atMost}`}${xport.megabytes ? `, under ${MAX_MEGABYTES} MB` : ""}${isMet ? "" : ": **missed**"}`;
  const alone = floor ? `${duration(floor)}: ${(baseline.ms / floor.ms).toPrecision(3)} times faster` : "";
  return `| ${[work, duration(xport), duration(baseline), result, target, alone].join(" | ")} |`;
}

function duration({ ms }) {
  return ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(ms < 10_000 ? 2 : 1)} s`;
}
