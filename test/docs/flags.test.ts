import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { EXECUTABLE } from "../support/sandbox.ts";
import {
  findCode,
  findColumnNames,
  findLinks,
  findCodeNames,
  PAGES,
  read,
  findTableRows,
  readSections,
  findMissing,
} from "./manual.ts";

const readHelp = (...command: string[]) =>
  execFileSync(process.execPath, [EXECUTABLE, ...command, "--help"], { encoding: "utf8" });
const findFlags = (text: string) => text.match(/(?<![\w-])--?[A-Za-z][\w-]*/g) ?? [];

const COMMANDS = findMissing(readHelp().match(/(?<=^ {2})[a-z]+/gm), ["help"]).map((name) => {
  const help = readHelp(name);
  return { name, help, flags: help.match(/(?<=^ {2}(-\w, )?)--?[\w-]+/gm) };
});

const ROWS = findTableRows(read("docs/commands.md"));

/** Returns the section that the command's row in commands.md links to. */
function readCommandSection(name: string) {
  const [link] = findLinks(ROWS.find((row) => row.Command?.includes(`\`${name}\``)).Command);
  const [page, anchor] = link.split("#");
  return readSections(`docs/${page || "commands.md"}`).get(anchor);
}

function listSharedFlags(name: string) {
  return ROWS.filter((row) => row["Taken by"] === "all" || row["Taken by"]?.includes(`\`${name}\``)).flatMap(
    (row) => findFlags(row.Flag),
  );
}

/** A call ends at `--`, a comment, a pipe or an aligned description, because later flags are not xport's. */
function findFlagsInCalls(name: string, code: string) {
  const calls = code.match(new RegExp(`\\bxport ${name}\\b.*?(?= -- | {2}|[#|&]|$)`, "gm")) ?? [];
  return calls.flatMap(findFlags);
}

const CODE = PAGES.flatMap((page) => findCode(read(page), ["code_inline", "fence"])).join("\n");

test("commands.md lists the commands", () => {
  const names = COMMANDS.map(({ name }) => name);

  expect(findColumnNames(read("docs/commands.md"), /^Command$/)).toEqual(names);
});

describe.each(COMMANDS)("xport $name", ({ name, help, flags }) => {
  test("has examples in its help", () => {
    expect(help).toContain(`\nExamples:\n  xport ${name}`);
  });

  test("has all its flags documented", () => {
    expect(
      findMissing(flags, [...findCodeNames(readCommandSection(name)), ...listSharedFlags(name)]),
    ).toEqual([]);
  });

  test("accepts every flag that the manual or its help shows for it", () => {
    const listed = findFlags(findColumnNames(readCommandSection(name), /^Flag$/).join(" "));
    const called = findFlagsInCalls(name, `${CODE}\n${help}`);

    expect(findMissing([...listed, ...listSharedFlags(name), ...called], flags)).toEqual([]);
  });
});

test.each(PAGES)("no table in %s names an unknown flag", (page) => {
  const cells = findTableRows(read(page)).flatMap((row) => Object.entries(row).flat());
  const named = cells.flatMap((cell) => findCode(cell)).filter((code) => code.startsWith("--"));
  const taken = COMMANDS.flatMap(({ flags }) => flags);

  expect(findMissing(named.flatMap(findFlags), taken)).toEqual([]);
});
