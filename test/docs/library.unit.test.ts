import { expect, test } from "vitest";
import * as library from "../../scripts/index.ts";
import { findCode, read, findTableRows } from "./manual.ts";

const PAGE = read("docs/library.md");

test("library.md shows the example file unchanged", () => {
  expect(PAGE).toContain(read("examples/library/drift.mjs"));
});

test("library.md lists the exports", () => {
  const listed = findTableRows(PAGE)
    .filter((row) => row.Export)
    .map((row) => findCode(row.Export)[0].replace(/\(.*/, ""));

  expect(listed.toSorted()).toEqual(Object.keys(library).toSorted());
});
