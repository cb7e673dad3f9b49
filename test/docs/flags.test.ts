import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { EXECUTABLE } from "../support/sandbox.ts";
import { codeIn, column, linksIn, namesIn, PAGES, read, rowsIn, sectionsOf, without } from "./manual.ts";

const helpOf = (...command: string[]) =>
  execFileSync(process.execPath, [EXECUTABLE, ...command, "--help"], { encoding: "utf8" });
const flagsIn = (text: string) => text.match(/(?<![\w-])--?[A-Za-z][\w-]*/g) ?? [];

const COMMANDS = without(helpOf().match(/(?<=^ {2})[a-z]+/gm), ["help"]).map((name) => {
  const help = helpOf(name);
  return { name, help, flags: help.match(/(?<=^ {2}(-\w, )?)--?[\w-]+/gm) };
});

const ROWS = rowsIn(read("docs/commands.md"));

/** The section that commands.md links for a command. */
function sectionFor(name: string) {
  const [link] = linksIn(ROWS.find((row) => row.Command?.includes(`\`${name}\``)).Command);
  const [page, anchor] = link.split("#");
  return sectionsOf(`docs/${page || "commands.md"}`).get(anchor);
}

function sharedWith(name: string) {
  return ROWS.filter((row) => row["Taken by"] === "all" || row["Taken by"]?.includes(`\`${name}\``)).flatMap(
    (row) => flagsIn(row.Flag),
  );
}

/** The flags of each call of a command, up to where another program's words begin. */
function flagsOfCalls(name: string, code: string) {
  const calls = code.match(new RegExp(`\\bxport ${name}\\b.*?(?= -- | {2}|[#|&]|$)`, "gm")) ?? [];
  return calls.flatMap(flagsIn);
}

const CODE = PAGES.flatMap((page) => codeIn(read(page), ["code_inline", "fence"])).join("\n");

test("commands.md lists the commands", () => {
  const names = COMMANDS.map(({ name }) => name);

  expect(column(read("docs/commands.md"), /^Command$/)).toEqual(names);
});

describe.each(COMMANDS)("xport $name", ({ name, help, flags }) => {
  test("has examples in its help", () => {
    expect(help).toContain(`\nExamples:\n  xport ${name}`);
  });

  test("has each flag in its page", () => {
    expect(without(flags, [...namesIn(sectionFor(name)), ...sharedWith(name)])).toEqual([]);
  });

  test("takes each flag that its tables, its examples and the manual's calls give it", () => {
    const listed = flagsIn(column(sectionFor(name), /^Flag$/).join(" "));
    const called = flagsOfCalls(name, `${CODE}\n${help}`);

    expect(without([...listed, ...sharedWith(name), ...called], flags)).toEqual([]);
  });
});

test.each(PAGES)("no table in %s names a flag that no command takes", (page) => {
  const cells = rowsIn(read(page)).flatMap((row) => Object.entries(row).flat());
  const named = cells.flatMap((cell) => codeIn(cell)).filter((code) => code.startsWith("--"));
  const taken = COMMANDS.flatMap(({ flags }) => flags);

  expect(without(named.flatMap(flagsIn), taken)).toEqual([]);
});
