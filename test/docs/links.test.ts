import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, test } from "vitest";
import { PROJECT } from "../support/sandbox.ts";
import { linksIn, PAGES, read, sectionsOf, without } from "./manual.ts";

function resolves(page: string, link: string) {
  const [file, anchor] = link.split("#");
  const path = file ? posix.join(posix.dirname(page), file) : page;
  return existsSync(join(PROJECT, path)) && (!anchor || sectionsOf(path).has(anchor));
}

test.each(PAGES)("every relative link and anchor in %s resolves", (page) => {
  const relative = linksIn(read(page)).filter((link) => !/^https?:/.test(link));

  expect(relative.filter((link) => !resolves(page, link))).toEqual([]);
});

test("the README lists every page", () => {
  const pages = PAGES.filter((page) => page.startsWith("docs/"));

  expect(without(pages, linksIn(read("README.md")))).toEqual([]);
});
