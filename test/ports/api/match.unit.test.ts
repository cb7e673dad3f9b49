import { expect, test } from "vitest";
import { COMPARISONS } from "../../../scripts/ports/api/comparisons.ts";
import { formatSymbolName, normalizeTestName } from "../../../scripts/ports/api/names.ts";
import { SymbolGlobs, Renames } from "../../../scripts/ports/api/settings.ts";

/** `f()` is a function, `T` a type, `T.m()` a method, `T.f` a field, and `T::m()` or `T::F` a static member. */
function parse(list: string) {
  return list
    .split(" ")
    .filter(Boolean)
    .map((text) => {
      const [, owner, separator, name, call] = /^(?:(\w+)(\.|::))?(\w+)(\(\))?$/.exec(text);
      const kinds = owner
        ? ["field", name === "constructor" ? "constructor" : "method"]
        : ["type", "function"];
      return { owner, name, kind: kinds[call ? 1 : 0], isStatic: separator === "::" };
    });
}

function compare(reference: string, port: string, rename = {}) {
  const required = parse(reference);
  const { matches, extra } = COMPARISONS.public.compare(required, parse(port), new Renames(rename));
  const missing = required.filter((_, index) => !matches[index].found);
  return [missing, extra].map((symbols) => symbols.map(formatSymbolName).join(" "));
}

test.each([
  ["parseURL()", "parse_url()"],
  ["parseURL()", "ParseUrl()"],
  ["Url.host", "URL.getHost()"],
  ["Url.host", "Url.Host()"],
  ["Url.get_host()", "Url.Host()"],
  ["Url.getHost() Url.setHost()", "Url.host"],
  ["Url.isSecure()", "Url.secure"],
  ["Url.constructor()", "NewURL()"],
  ["Url.constructor()", "New()"],
  ["Url.constructor()", "Url::new()"],
  ["Url::new()", "NewUrl()"],
  ["Url.toString()", "Url.String()"],
  ["Url.toString()", "Url.__str__()"],
  ["Color::RED", "Color::ColorRed"],
  ["Reader Reader.read() ParseException", "IReader IReader.Read() ParseError"],
  ["parse() format()", "Urls Urls::parse() Urls::format()"],
  ["Url Url::parse()", "Url ParseURL()"],
  ["Url Url::fromString() encode()", "Url FromString() Encode()"],
])("%s and %s match both ways", (a, b) => {
  expect([compare(a, b), compare(b, a)]).toEqual([
    ["", ""],
    ["", ""],
  ]);
});

test.each([
  ["Parser", "parser()", "Parser"],
  ["Url.parse()", "Path.parse()", "Url.parse"],
  ["parse()", "Url.parse()", "parse"],
  ["Url.host", "Url.setHost()", "Url.host"],
  ["Url.setHost()", "Url.getHost() Url.Host()", "Url.setHost"],
  ["Url.settle() Url.getaway()", "Url.tle Url.away", "Url.settle Url.getaway"],
  ["A::parse() B::parse()", "Parse()", "B.parse"],
  ["parse() A::parse()", "Parse()", "A.parse"],
  ["A.constructor() B.constructor()", "New()", "B.constructor"],
  ["Url.constructor()", "Newurl()", "Url.constructor"],
  ["Empty", "other()", "Empty"],
  ["Url Url::parse() Url.host", "Parse()", "Url Url.host"],
])("%s is not all in %s", (reference, port, missing) => {
  expect(compare(reference, port)[0]).toBe(missing);
});

test("a renamed type takes its members with it, and a member may become a function or move to another type", () => {
  const rename = { Url: "Link", "Url.size": "len", "Url.join": "concat", read: "File.load" };
  const port = "Link Link.host Link.Len() Concat() File.load()";
  expect(compare("Url Url.host Url.size() Url.join() read()", port, rename)).toEqual(["", ""]);
  expect(compare("read()", "read()", rename)).toEqual(["read", "read"]);
});

test("a test's name matches its title in other frameworks", () => {
  const names = [
    "parses empty URLs",
    "should parse_s empty urls",
    "test_parses_empty_urls",
    "TestParsesEmptyURLs",
    "ParsesEmptyUrlsTest",
  ];
  expect(new Set(names.map(normalizeTestName))).toEqual(new Set(["parsesemptyurls"]));
  expect(["test", "items", "the latest"].map(normalizeTestName)).toEqual(["test", "items", "thelatest"]);
});

test("ignore matches names, owners, titles and files, and knows which globs it never used", () => {
  const ignores = new SymbolGlobs(["debug*", "Url.to*", "reads (a) *", "gen/**", "legacy.js", "unused"]);
  const names = [
    ...parse("debugDump() Url.debug() Url.toJSON() debugger.x Url.host"),
    { name: "reads (a) b/c" },
  ];
  expect(names.map((name) => ignores.hasName(name))).toEqual([true, true, true, true, false, true]);
  expect(["js/gen/a.js", "js/legacy.js", "js/debug.js"].map((file) => ignores.hasFile(file, "js"))).toEqual([
    true,
    true,
    false,
  ]);
  expect(ignores.unused).toEqual(["unused"]);
});

test("a static method matches a function although an instance method has its name", () => {
  expect(compare("decode()", "Code.decode() Code::decode()")).toEqual(["", ""]);
});

test("each of a port's tests stands for one of the reference's, and the same title comes first", () => {
  const toTests = (...names) =>
    names.map((name) => ({ name: name.replace("!", ""), isSkipped: name.startsWith("!") }));
  const required = toTests("parses 1", "parses -1", "works", "works", "works");
  const { matches } = COMPARISONS.tests.compare(
    required,
    toTests("parses -1", "!works", "TestWorks"),
    new Renames(),
  );
  expect(matches.map(({ found }) => found)).toEqual([
    undefined,
    ...toTests("parses -1", "!works", "TestWorks"),
    undefined,
  ]);
});
