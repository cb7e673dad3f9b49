import { expect, test } from "vitest";
import { block } from "../../scripts/template/modes/block.ts";
import { Version } from "../../scripts/template/version.ts";
import { actions, TestFleet } from "../support/fleet.ts";

const RULE = { mode: "block", begin: "# BEGIN", end: "# END" };
const OLD = "# BEGIN\nold\n# END";
const NEW = "# BEGIN v2\nkeep `# END`, $& and $1\n# END v2";
const crlf = (text) => text.replaceAll("\n", "\r\n");
const latin1 = (text) => Buffer.from(text, "latin1");
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");

async function mended(content, template: string | Buffer = `theirs\n${NEW}\n`) {
  const canon = { path: "a.md", rule: RULE, version: new Version(Buffer.from(template), "100644") };
  return (await block.apply({ mode: "100644", read: async () => Buffer.from(content) }, canon))?.bytes;
}

test.each([
  ["text around it", `a \n\n${OLD}\n\tb`, `a \n\n${NEW}\n\tb`],
  ["no last newline", OLD, NEW],
  ["indented markers", "\t# BEGIN\n  # END\n", `${NEW}\n`],
  ["CRLF", crlf(`a\n${OLD}\n`), crlf(`a\n${NEW}\n`)],
  ["a byte-order mark", `\uFEFF${OLD}\n`, `\uFEFF${NEW}\n`],
  ["UTF-16", utf16(`ü\n${OLD}`), utf16(`ü\n${NEW}`)],
  ["Latin-1", latin1(`ü\n${OLD}`), latin1(`ü\n${NEW}`)],
  ["no markers", "a # BEGIN\n", `a # BEGIN\n\n${NEW}\n`],
  ["no markers and no last newline", "a", `a\n\n${NEW}\n`],
  ["nothing in it", "", `${NEW}\n`],
])("a file with %s", async (_, before, after) => {
  expect([await mended(before), await mended(after)]).toEqual([Buffer.from(after), undefined]);
});

test("a doubled carriage return in the template is no endless drift", async () => {
  const template = "# BEGIN\r\r\n# END";
  expect(await mended(await mended("", template), template)).toBeUndefined();
});

test.each([
  ["a\n# BEGIN\n", NEW, "a.md:2: the markers must be one begin, then one end, but are: begin on line 2."],
  ["# END\n# BEGIN\n", NEW, "end on line 1, begin on line 2."],
  [`${OLD}\n${OLD}`, NEW, "begin on line 1, end on line 3, begin on line 4, end on line 6."],
  [OLD, "none\n", 'the template\'s a.md has no line that starts with "# BEGIN"'],
  [utf16("\uD800"), NEW, "a.md: the file is not valid UTF-16."],
  [utf16(OLD), latin1("# BEGIN ü\n# END"), "the block for it is not Unicode."],
])("refusal %#", async (content, template, message) => {
  await expect(mended(content, template)).rejects.toThrow(message);
});

test("--fix mends a block, creates what is missing, and leaves what the repository owns", async () => {
  const rules = [
    { path: "*.md", ...RULE },
    { path: "*.new", mode: "create" },
    { path: "*.own", mode: "ignore" },
  ];
  const template = {
    "a.md": NEW,
    "b.md": `t\n${NEW}`,
    "a.new": "t",
    "b.new": "t",
    "a.own": "t",
    "b.own": "t",
  };
  const fleet = new TestFleet(template, { rules });
  const api = fleet.checkout("api", { "a.md": crlf(`mine\n${OLD}`), "a.new": "", "a.own": "mine" });

  expect(actions(await fleet.syncOne("--fix"))).toEqual(["update a.md", "add b.md", "add b.new"]);
  expect(["a.md", "b.md", "a.new", "b.new", "a.own"].map((path) => api.read(path))).toEqual([
    crlf(`mine\n${NEW}`),
    `t\n${NEW}`,
    "",
    "t",
    "mine",
  ]);
  expect(await fleet.syncOne()).toMatchObject({ code: 0, status: "ok" });
});

test("unpaired markers are an error, and nothing is written", async () => {
  const fleet = new TestFleet({ "a.md": NEW, "b.txt": "t" }, { rules: [{ path: "a.md", ...RULE }] });
  const api = fleet.checkout("api", { "a.md": "# BEGIN\nmine\n" });

  expect(await fleet.syncOne("--fix")).toMatchObject({ code: 1, status: "error" });
  expect(api.git("status", "--porcelain")).toBe("");
});
