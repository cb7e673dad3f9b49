import { expect, test } from "vitest";
import { findMissing } from "./missing.ts";

const RELEASED = {
  flags: { json: {}, format: { choices: ["human", "json"] } },
  rows: [{ id: "a", text: /./ }],
};
const ROWS = [{ id: "a", text: "any" }];
const FLAGS = RELEASED.flags;

test("a superset lacks nothing", () => {
  const flags = { debug: {}, json: { short: "j" }, format: { choices: ["html", "json", "human"] } };
  expect(findMissing(RELEASED, { flags, rows: [{ id: "new" }, { id: "a", text: "any", more: 1 }] })).toEqual(
    [],
  );
});

test.each([
  [{ format: FLAGS.format }, ROWS, ".flags.json was {}, and is missing"],
  [{ ...FLAGS, format: { choices: ["human"] } }, ROWS, '.flags.format.choices[1] was "json", and is missing'],
  [FLAGS, [{ id: "a" }], ".rows[0].text was a string, and is missing"],
  [FLAGS, [{ id: "a", text: null }], ".rows[0].text was a string, and is null"],
  [FLAGS, [{ id: "b", text: "any" }], '.rows[0].id was "a", and is "b"'],
])("a removal or a change is named by its path: %#", (flags, rows, message) => {
  expect(findMissing(RELEASED, { flags, rows })).toEqual([message]);
});
