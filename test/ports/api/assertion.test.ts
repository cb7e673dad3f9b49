import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { rows, verdictOf } from "../../support/project.ts";
import { Sandbox } from "../../support/sandbox.ts";

const JS = `export class Url {
  constructor(text) { this.host = text; }
  toJSON() {}
}
export function parseURL() {}
`;
const PY =
  "class Url:\n    def __init__(self):\n        self.host = ''\n    def to_jsn(self): pass\ndef parse_url(): pass\n";

function createProject(files, ...assertions) {
  const sandbox = new Sandbox();
  const names = [...new Set(Object.keys(files).map((file) => file.split("/")[0]))];
  const each = (value) => Object.fromEntries(names.map((name) => [name, value(name)]));
  const ports = each(() => ({ status: "implemented" }));
  const list = assertions.map((more, index) =>
    rows.lang({ id: `row-${index}`, ports, assertions: [{ kind: "api", reference: "js", ...more }] }),
  );
  sandbox.write({ "xport.json": { sites: each((path) => ({ path })), rows: list }, ...files });
  return sandbox;
}

const check = async (sandbox, ...flags) => (await sandbox.json(["check", ...flags])).reports;

test("the built command compares six languages, with no toolchain and no --run", async () => {
  const sandbox = createProject(
    {
      "js/url.js": JS,
      "js/url.test.js": "export function helper() {}\n",
      "py/url.py": PY,
      "go/url.go":
        "package url\ntype URL struct{ Host string }\nfunc NewURL() {}\nfunc (URL) ToJSON() {}\nfunc ParseURL() {}\n",
      "rust/lib.rs":
        "pub struct Url;\nimpl Url { pub fn new() {} pub fn host(&self) {} pub fn to_json(&self) {} }\npub fn parse_url() {}\n",
      "java/Url.java":
        "public class Url { public String getHost() {} public void toJson() {} public static Url parseUrl() {} }\n",
      "cs/Url.cs":
        "public class Url { public string Host { get; } public void ToJson() {} public static Url ParseUrl() {} }\n",
    },
    {},
  );
  const { code, stdout } = await sandbox.spawn(["check", "--json"]);
  const [report] = JSON.parse(stdout).reports;
  const whole = { matched: 5, missing: [], known: [], extra: [] };
  const py = {
    matched: 4,
    missing: [{ name: "Url.toJSON", file: "js/url.js", line: 3, nearest: "Url.to_jsn" }],
    known: [],
    extra: [{ name: "Url.to_jsn", file: "py/url.py", line: 4 }],
  };
  expect([code, report.api]).toEqual([2, { py, go: whole, rust: whole, java: whole, cs: whole }]);
  expect(verdictOf(report)).toEqual(["drift", "port py lacks 1 of 5 symbols: Url.toJSON (js/url.js:3)."]);
});

test("rename and ignore excuse a symbol, and an entry that does nothing is reported", async () => {
  const sandbox = createProject(
    { "js/url.js": JS, "py/url.py": PY },
    { rename: { py: { "Url.toJSON": "to_jsn" } } },
    { ignore: ["*JSON", "gone*"], rename: { py: { gone: "x" }, pyy: {} } },
    { ignore: ["*"] },
  );
  expect((await check(sandbox)).map(verdictOf)).toEqual([
    ["ok"],
    [
      "ok",
      ...[/"rename" has gone for py/, /"pyy".*Did you mean "py"/, /"ignore" has gone\*/].map((text) =>
        expect.stringMatching(text),
      ),
    ],
    ["error", 'the reference js has no symbol to compare. Correct "ignore".'],
  ]);
});

test("a baseline holds missing symbols and skipped tests, until they are there", async () => {
  const skipped = "import pytest\n@pytest.mark.skip\ndef test_reads_hosts(): pass\ndef test_adds(): pass\n";
  const files = {
    "js/url.js": JS,
    "js/url.test.js":
      'test("reads hosts", () => {});\ntest("adds", () => {});\ntest.skip("later", () => {});\n',
    "py/url.py": PY,
    "py/test_url.py": skipped,
  };
  const baseline = "{port}.yaml";
  const sandbox = createProject(files, { baseline }, { baseline, symbols: "tests" });
  const [, tests] = await check(sandbox);
  expect(tests.api.py).toMatchObject({ matched: 1, missing: [{ name: "reads hosts", line: 1 }] });
  await check(sandbox, "--update-baseline");
  expect(readFileSync(sandbox.path("py.yaml"), "utf8")).toMatch(
    /Url.toJSON:\s+fails: missing.*reads hosts":\s+fails: skipped/s,
  );
  expect((await check(sandbox)).map(verdictOf)).toEqual([["ok"], ["ok"]]);
  sandbox.write({ "py/url.py": PY.replace("jsn", "json"), "py/test_url.py": "def test_adds(): pass\n" });
  expect((await check(sandbox)).map(({ messages }) => messages.at(-1))).toEqual([
    "port py: 1 known failure of py.yaml passes now: Url.toJSON.",
    "port py: 1 known failure of py.yaml fails differently: test: reads hosts.",
  ]);
});

test("what cannot be read never passes silently", async () => {
  const files = {
    "js/url.js": JS,
    "bad/a.js": `${JS}export class {{\n`,
    "none/a.js": "// Nothing.\n",
    "rb/a.rb": "",
  };
  const sandbox = createProject(
    files,
    { reference: "bad", ports: ["js"] },
    { ports: ["bad"] },
    { reference: "none", ports: ["js"] },
    { ports: ["rb"] },
    { ports: ["js"] },
    { reference: "jss" },
    { symbols: "test" },
    { ports: ["none"], path: { none: "." } },
  );
  const matching = (severity, text) => [severity, expect.stringContaining(text)];
  expect((await check(sandbox)).map((report) => verdictOf(report).slice(0, 2))).toEqual([
    matching("error", "bad/a.js:6 does not parse"),
    matching("ok", "warning: port bad: bad/a.js:6 does not parse"),
    matching("error", "the reference none has no symbol"),
    matching("error", "port rb: rb has no source file in"),
    matching("ok", "warning: there is no port to compare with js"),
    matching("error", 'Did you mean "js"?'),
    matching("error", 'Did you mean "tests"?'),
    matching("drift", "port none lacks 5 of 5"),
  ]);
});

test("a missing type is reported once, and a baseline may list its members or not", async () => {
  const sandbox = createProject(
    { "js/url.js": JS, "py/url.py": "def parse_url(): pass\n" },
    { baseline: "known.yaml" },
  );
  expect(verdictOf((await check(sandbox))[0])).toEqual([
    "drift",
    "port py lacks 4 of 5 symbols: Url (js/url.js:1).",
  ]);
  for (const keys of [["Url"], ["Url", "Url.host", "Url.toJSON", "Url.constructor"]]) {
    const entries = keys.map((key) => `    ${key}: { fails: missing }\n`).join("");
    sandbox.write({ "known.yaml": `version: 1\nrows:\n  row-0:\n${entries}` });
    expect(verdictOf((await check(sandbox))[0])).toEqual(["ok"]);
  }
});

test("an alias counts once, under either name", async () => {
  const sandbox = createProject(
    {
      "js/url.js": `${JS}export { Url as Link, parseURL as read };\nexport function join() {}\nexport const concat = join;\n`,
      "py/url.py": PY.replace("to_jsn", "to_json").replace("parse_url", "read"),
    },
    {},
  );
  expect(verdictOf((await check(sandbox))[0])).toEqual([
    "drift",
    "port py lacks 1 of 6 symbols: join (js/url.js:7).",
  ]);
});

test("only keeps what its globs match, and one that matches nothing is an error", async () => {
  const sandbox = createProject(
    { "js/url.js": JS, "py/url.py": PY },
    { only: ["parse*"] },
    { only: ["Url"] },
    { only: ["parse*", "Uri"] },
  );
  expect((await check(sandbox)).map(verdictOf)).toEqual([
    ["ok"],
    ["drift", expect.stringMatching(/lacks 1 of 4/)],
    ["error", expect.stringMatching(/"only" has Uri/)],
  ]);
});

test("a missing module and Lombok's members get a warning", async () => {
  const sandbox = createProject(
    {
      "js/users.js": "export function create() {}\n",
      "js/teams.js": "export function create() {}\n",
      "py/users.py": "def create(): pass\ndef other(): pass\n",
      "java/Users.java": "import lombok.*;\n@Data public class Users { public static void create() {} }\n",
      "java/Teams.java": "public class Teams { public static void create() {} }\n",
    },
    { ports: ["py"] },
    { ports: ["java"], ignore: ["teams.js"] },
  );
  expect((await check(sandbox)).map(verdictOf)).toEqual([
    ["ok", expect.stringMatching(/py may lack a module: each of js\/teams, js\/users has create/)],
    ["ok", expect.stringMatching(/Users.java:2 has members that Lombok generates/)],
  ]);
});
