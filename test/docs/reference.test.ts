import { describe, expect, test } from "vitest";
import { ASSERTIONS } from "../../schema/assertions.ts";
import { FleetFile } from "../../schema/fleet.ts";
import { GuardFile } from "../../schema/guard.ts";
import { ManifestFile } from "../../schema/manifest.ts";
import { CheckResult, SyncResult } from "../../schema/results.ts";
import { listRules } from "../../scripts/guard/registry.ts";
import { FORMATS } from "../../scripts/reporters/formats.ts";
import { column, namesIn, read, rowsIn, sectionsOf, without } from "./manual.ts";

/** Every key and every fixed value in a JSON Schema. */
function namesOf(schema): string[] {
  if (typeof schema !== "object" || schema === null) return [];
  const own = [...Object.keys(schema.properties ?? {}), ...(schema.enum ?? []), schema.const];
  const { properties = {}, ...rest } = schema;
  const inner = [...Object.values(properties), ...Object.values(rest)];
  return [...own.filter((name) => typeof name === "string"), ...inner.flatMap(namesOf)];
}

const section = (page: string, anchor: string) => sectionsOf(`docs/${page}`).get(anchor);

const KEYS = /^(Key|`\w+` key|`kind`|`mode`|`tolerance`|Source|Field|Further fields)$/;
// A case file has no schema: its loader takes these keys.
const CASE_KEYS = ["description", "note"];
const { runner } = Object.values(ManifestFile.properties.sites.patternProperties)[0].properties;

describe.each([
  {
    name: "manifest",
    schema: ManifestFile,
    text: read("docs/manifest.md") + section("ports.md", "runners"),
  },
  { name: "assertion", schema: [ASSERTIONS, runner], text: read("docs/ports.md"), also: CASE_KEYS },
  {
    name: "fleet",
    schema: FleetFile,
    text: read("docs/fleet.md") + section("pull-requests.md", "pull_request-in-fleetyaml"),
  },
  { name: "guard", schema: GuardFile, text: read("docs/guard.md") },
])("the $name schema", ({ schema, text, also = [] }) => {
  test("has each key and value in its page", () => {
    expect(without(namesOf(schema), namesIn(text))).toEqual([]);
  });

  test("has each key that the page's tables name", () => {
    const listed = column(text, KEYS);

    expect(listed).not.toEqual([]);
    expect(without(listed, [...namesOf(schema), ...also])).toEqual([]);
  });
});

test.each([
  ["check.md", CheckResult],
  ["sync.md", SyncResult],
])("the JSON fields in %s exist", (page, schema) => {
  expect(without(column(section(page, "json"), KEYS), namesOf(schema))).toEqual([]);
});

test("guard.md lists the rules with their severities", async () => {
  const listed = rowsIn(section("guard.md", "the-gate")).map((row) => `${row.Rule} ${row.Severity}`);
  const rules = (await listRules()).map(({ id, severity }) => `\`${id}\` ${severity}`);

  expect(listed.toSorted()).toEqual(rules.toSorted());
});

test("pull-requests.md has the delivery states", () => {
  const states = namesOf(SyncResult.properties.repos.items.properties.delivery.properties.state);
  const text = section("pull-requests.md", "what-a-run-does");

  expect(without(states, namesIn(text))).toEqual([]);
  expect(without(column(text, /^`state`$/), states)).toEqual([]);
});

test("reports.md lists the formats", () => {
  expect(column(read("docs/reports.md"), /^`--format`$/)).toEqual(Object.keys(FORMATS));
});
