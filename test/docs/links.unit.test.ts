import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, test } from "vitest";
import { PROJECT } from "../support/sandbox.ts";
import { findLinks, PAGES, read, readSections, findMissing } from "./manual.ts";

function isValidLink(page: string, link: string) {
  const [file, anchor] = link.split("#");
  const path = file ? posix.join(posix.dirname(page), file) : page;
  return existsSync(join(PROJECT, path)) && (!anchor || readSections(path).has(anchor));
}

test.each(PAGES)("every relative link and anchor in %s resolves", (page) => {
  const relative = findLinks(read(page)).filter((link) => !/^https?:/.test(link));

  expect(relative.filter((link) => !isValidLink(page, link))).toEqual([]);
});

test("the README lists every page", () => {
  const pages = PAGES.filter((page) => page.startsWith("docs/"));

  expect(findMissing(pages, findLinks(read("README.md")))).toEqual([]);
});
