// All three ports are in JavaScript, so that the demo needs no other language.
const PORTS = {
  buffer: "Buffer.byteLength(text)",
  units: "text.length",
  table: "[...text].reduce((sum, char) => sum + (char < '\\x80' ? 1 : char < '\\u0800' ? 2 : 3), 0)",
};

const CASES = [
  { group: "ascii", id: "empty", input: "", expected: 0 },
  { group: "ascii", id: "word", input: "hello", expected: 5 },
  { group: "unicode", id: "accent", input: "café", expected: 5 },
];

const toRunner = (expression) => `import { createInterface } from "node:readline";

const countBytes = (text) => ${expression};

for await (const line of createInterface({ input: process.stdin })) {
  const { id, input } = JSON.parse(line);
  console.log(JSON.stringify({ id, output: countBytes(input) }));
}
`;

const mapPorts = (toValue) => Object.fromEntries(Object.keys(PORTS).map((name) => [name, toValue(name)]));

const MANIFEST = {
  area: "bytes",
  sites: mapPorts((path) => ({ path, runner: { command: ["node", "runner.mjs"] } })),
  rows: [
    {
      kind: "lang-parity",
      id: "count",
      name: "countBytes()",
      description: "Counts the bytes of a text in UTF-8.",
      category: "codec",
      ports: mapPorts(() => ({ status: "implemented" })),
      assertions: [{ kind: "cases", files: "cases.json" }],
    },
  ],
};

export const parity = {
  title: "Hold ports to one suite",
  suggestions: [["xport -C bytes check --run --case accent", "run one case on every port"]],
  run(workspace) {
    const project = workspace.createRepository("bytes");
    project.commit("Count bytes in three ways", {
      ...Object.fromEntries(
        Object.entries(PORTS).map(([name, code]) => [`${name}/runner.mjs`, toRunner(code)]),
      ),
      "cases.json": `${JSON.stringify(CASES, null, 2)}\n`,
      "xport.json": `${JSON.stringify(MANIFEST, null, 2)}\n`,
    });

    for (const name of Object.keys(PORTS))
      workspace.saveResult(project, ["check", "--run", "--port", name], {
        name,
        expected: name === "units" ? 2 : 0,
      });
    workspace.print(
      "Three ports count the bytes of a text. Each has run the same cases in a job of its own,",
      "with xport check --run --port NAME. xport joins their results:",
    );
    workspace.runXport(workspace.results, ["report", ...Object.keys(PORTS).map((name) => `${name}.json`)], 2);

    workspace.print("Two ports pass every case. Fuzzing finds an input on which those two still differ:");
    const flags = ["--port", "buffer,table", "--runs", "500", "--seed", "1"];
    workspace.runXport(project, ["fuzz", "count", ...flags], 2, { hideStderr: true });
  },
};
