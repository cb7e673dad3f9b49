import { XMLParser, XMLValidator } from "fast-xml-parser";
import type { FailureKind } from "../../../schema/baseline.ts";
import { getMessage, XportError } from "../../lib/system/error.ts";

export interface TestResult {
  name: string;
  file: string;
  /** This is undefined for a test that passed. */
  failure?: { fails: FailureKind; message: string };
}

/** An element has its attributes under `@`, its text under `#text`, and its children under their tags. */
type Element = { [tag: string]: Element[] | undefined } & { "@"?: Record<string, string>; "#text"?: string };

/** The worst comes first. Maven gives a test that passed only on a rerun nothing but a `flaky` element. */
const FAILURES: [tag: string, fails: FailureKind][] = [
  ["error", "crash"],
  ["failure", "wrong-output"],
  ["flakyError", "crash"],
  ["flakyFailure", "wrong-output"],
  ["skipped", "skipped"],
];

const parser = new XMLParser({
  ignoreAttributes: false,
  attributesGroupName: "@",
  attributeNamePrefix: "",
  alwaysCreateTextNode: true,
  parseTagValue: false,
  // Without this, references such as `&#xA;` stay as they are.
  htmlEntities: true,
  isArray: (_name, _path, _isLeaf, isAttribute) => !isAttribute,
});

/** Lists the tests of a JUnit XML file. A test that ran twice is listed twice. */
export function parseJunit(text: string, file: string): TestResult[] {
  const refuse = (why: string): never => {
    throw new XportError(`${file} ${why}. Run the tests again, or correct "files".`);
  };
  if (text.trim() === "") refuse("is empty, or is not text");
  const validity = XMLValidator.validate(text);
  if (validity !== true)
    refuse(`is cut short, or is not XML (line ${validity.err.line}: ${validity.err.msg})`);
  let document: Element;
  try {
    document = parser.parse(text);
  } catch (error) {
    return refuse(`cannot be read (${getMessage(error)})`);
  }
  if (!document.testsuites && !document.testsuite) refuse("is not JUnit XML, since it has no <testsuite>");
  const listTests = (parent: Element): TestResult[] => [
    ...(parent.testcase ?? []).map((test) => ({
      name: test["@"]?.name || refuse("has a <testcase> with no name"),
      file,
      failure: readFailure(test),
    })),
    ...[...(parent.testsuites ?? []), ...(parent.testsuite ?? [])].flatMap((suite) =>
      suite.error || suite.failure ? refuse("says that a whole suite failed") : listTests(suite),
    ),
  ];
  return listTests(document);
}

function readFailure(test: Element): TestResult["failure"] {
  for (const [tag, fails] of FAILURES) {
    const [found] = test[tag] ?? [];
    if (!found) continue;
    // Some tools put the cause only in the text, and give every failure the same message.
    const [message = "", details = ""] = [found["@"]?.message, found["#text"]];
    return { fails, message: details.includes(message) ? details : `${message}\n${details}`.trim() };
  }
  // GoogleTest and CTest mark a disabled test only by an attribute.
  return /^(notrun|disabled|skipped)$/.test(test["@"]?.status ?? "")
    ? { fails: "skipped", message: "" }
    : undefined;
}
