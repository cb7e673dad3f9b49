// This is the baseline for feature rows. For each pattern, it reads the area's files until one matches.
import { readdirSync, readFileSync } from "node:fs";

const { rows } = JSON.parse(readFileSync("xport.json", "utf8"));
const scores = rows.map(({ local_area: area, code_patterns: patterns }) => {
  const files = readdirSync(area);
  const found = patterns
    .map((pattern) => new RegExp(pattern))
    .filter((regex) => files.some((file) => regex.test(readFileSync(`${area}/${file}`, "utf8"))));
  return found.length / patterns.length;
});
console.log(JSON.stringify(scores));
