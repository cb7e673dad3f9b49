import { expect, test } from "vitest";
import { detectFormat } from "../../scripts/document/formats.ts";

test.each([
  ["a.json", "JSON"],
  ["a.yml", "YAML"],
  ["dir/A.YAML", "YAML"],
  ["a.yaml.json", "JSON"],
  [".babelrc", "JSON"],
])("%s is read as %s", (file, name) => {
  expect(detectFormat(file).name).toBe(name);
});
