import fc from "fast-check";
import { expect, test } from "vitest";
import { parseDocument } from "../../scripts/document/document.ts";
import { hashBlob } from "../../scripts/git/objects.ts";
import { getMode } from "../../scripts/template/modes/modes.ts";
import { Version } from "../../scripts/template/version.ts";

const RUNS = { seed: 3, numRuns: Number(process.env.PROPERTY_RUNS ?? 150), endOnFailure: true };
const KEYS = ["a", "b", "c", "d/e", "f g", "1", "h,i"];
const JSON_SCALARS = [
  "1",
  "1.0",
  "-0",
  "1e3",
  "12345678901234567891",
  "true",
  "null",
  '""',
  '"$& // \\u00e9 ü"',
];
const YAML_SCALARS = [...JSON_SCALARS, "010", ".inf", "~", "", "x y", "'it''s'", "!!str 1", "!Ref x"];
const TALL = ["|\n x\n y  ", "|-\n x\n\n  # y", ">\n x\n y", "|+\n x\n", "|", "x\n y", '"x\n y"', "x, [y]"];
const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\uFEFF${text}`),
  (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
];
const dice = fc.infiniteStream(fc.noBias(fc.nat(9999)));
const isMap = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** Writes random files. Each comment that stands among the top keys is the repository's own, and says so. */
class Writer {
  constructor(readonly rolls) {}

  pick(...choices) {
    return choices[this.rolls.next().value % choices.length];
  }

  keys(least = 0) {
    return [...new Set(Array.from({ length: this.pick(least, 1, 2, 3, 4) }, () => this.pick(...KEYS)))];
  }

  flow(depth, scalars, gap, key, kind = depth > 2 ? "" : this.pick("", "", "{}", "[]")) {
    if (!kind) return this.pick(...scalars);
    const children = this.keys().map((name) => {
      const value = this.flow(depth + 1, scalars, gap, key);
      return gap() + (kind === "{}" ? key(name) + value : value || "~") + this.pick("", "", "", gap());
    });
    return (
      kind[0] + children.join(",") + (children.length > 0 ? this.pick("", "", ",") : "") + gap() + kind[1]
    );
  }

  json() {
    const gap = () => this.pick("", " ", "\n  ", "\n  ", "\n\t", " // c, }\n  ", " /* c,\n */ ", "\n\n");
    const key = (name) => `"${name}"${this.pick(":", ": ", " :\t")}`;
    return `${this.pick("", "// own\n")}${this.flow(0, JSON_SCALARS, gap, key, "{}")}${this.pick("", " // own")}`;
  }

  yaml() {
    const body = this.pick(0, 1, 1, 1, 1, 1, 1, 1) ? this.block(0, this.pick("", "", "  "), "map") : "";
    return this.pick("", "", "---\n", "# own\n") + body + this.pick("", "", "\n# own", "\n...");
  }

  block(depth, indent, kind) {
    const entries = this.keys(1).map((name) => {
      const key = this.pick(`${name}:`, `${name}:`, `"${name}" :`, `? ${name}\n${indent}:`);
      const above = this.pick("", "", "", "\n", `${indent}# ${depth ? "c" : "own"}\n`, "      # c\n");
      return above + indent + (kind === "map" ? key : "-") + this.tail(depth + 1, indent, kind);
    });
    return entries.join("\n");
  }

  tail(depth, indent, outer) {
    const inner = indent + this.pick(" ", "  ", "    ");
    const comment = this.pick("", "", " ", "  # c: d");
    const kind = this.pick("flow", "flow", "tall", ...(depth > 2 ? [] : ["map", "list"]));
    if (kind === "tall") return ` ${this.pick(...TALL).replaceAll("\n ", `\n${inner}`)}`;
    if (kind === "flow") {
      const gap = () => this.pick("", "", " ", " ", `\n${inner}`, ` # c, ]\n${inner}`);
      const key = (name) => (name.includes(",") ? `"${name}": ` : `${name}: `);
      return this.pick(" ", "   ", "\t") + this.flow(depth, YAML_SCALARS, gap, key) + comment;
    }
    if (outer === "list" && this.pick(0, 1)) return ` ${this.block(depth, `${indent}  `, kind).trimStart()}`;
    const flush = outer === "map" && kind === "list" && this.pick(0, 1);
    return `${comment}\n${this.block(depth, flush ? indent : inner, kind)}`;
  }

  lines() {
    const line = () => this.pick("", "x", "\t$& $1 $`", "see # BEGIN and # END", "ü ", "# BEGI");
    return this.keys()
      .map(() => `${line()}\n`)
      .join("");
  }

  /** Gives a text one file's line ends and encoding. */
  saver() {
    const [eol, encode] = [this.pick("\n", "\r\n"), this.pick(...ENCODINGS)];
    return (text) => encode(text.replaceAll("\n", eol));
  }
}

function mend(path, rule, template, bytes, mode = "100644") {
  const canon = { path, rule, version: new Version(template, "100644") };
  const lineEndingRule = async () => ({ text: false, crlf: false });
  const copy = { mode, oid: hashBlob(bytes, "0".repeat(40)), read: async () => bytes, lineEndingRule };
  return getMode(canon).apply(copy, canon);
}

/** A second run must find the file in sync, which is to say that it changes nothing more. */
async function applied(path, rule, template, bytes, mode = "100644") {
  const after = (await mend(path, rule, template, bytes, mode)) ?? { bytes, mode };
  expect(await mend(path, rule, template, after.bytes, after.mode)).toBeUndefined();
  return after;
}

function canonical(value) {
  return JSON.stringify(value, (_, inner) => {
    if (typeof inner === "number") return [`number ${inner}`];
    return isMap(inner)
      ? Object.fromEntries(Object.entries(inner).toSorted(([a], [b]) => (a < b ? -1 : 1)))
      : inner;
  });
}

const asks = (want) => !isMap(want) || Object.values(want).some(asks);

function merged(have, want, arrays) {
  if (!asks(want)) return have;
  if (isMap(have) && isMap(want))
    return {
      ...have,
      ...Object.fromEntries(Object.keys(want).map((key) => [key, merged(have[key], want[key], arrays)])),
    };
  if (arrays !== "union" || !Array.isArray(have) || !Array.isArray(want)) return want;
  return want.reduce(
    (all, item) => (all.map(canonical).includes(canonical(item)) ? all : [...all, item]),
    have,
  );
}

test.each(["copy", "create", "ignore"])("%s settles in one run, on any bytes", async (mode) => {
  const bytes = fc.uint8Array().map((array) => Buffer.from(array));
  const property = fc.asyncProperty(
    bytes,
    bytes,
    fc.constantFrom("100644", "100755", "120000"),
    async (ours, theirs, bits) => {
      expect(await applied("a", { mode }, ours, theirs, bits)).toEqual(
        mode === "copy" ? { bytes: ours, mode: "100644" } : { bytes: theirs, mode: bits },
      );
    },
  );
  await fc.assert(property, RUNS);
});

test("block settles in one run, and keeps every byte outside the markers", async () => {
  const rule = { mode: "block", begin: "# BEGIN", end: "# END" };
  const property = fc.asyncProperty(dice, async (rolls) => {
    const writer = new Writer(rolls);
    const block = () => `${writer.pick("", "\t")}# BEGIN${writer.pick("", " v1")}\n${writer.lines()}# END`;
    const [ours, above, below, save] = [
      block(),
      writer.lines(),
      writer.pick("", `\n${writer.lines()}z`),
      writer.saver(),
    ];
    const template = writer.saver()(`${writer.lines()}${ours}\n${writer.lines()}`);
    expect((await applied("a", rule, template, save(above + block() + below))).bytes).toEqual(
      save(above + ours + below),
    );
    expect((await applied("a", rule, template, save(`${above}z\n`))).bytes).toEqual(
      save(`${above}z\n\n${ours}\n`),
    );
  });
  await fc.assert(property, RUNS);
});

test.each(["json", "yaml"])(
  "merge of %s settles in one run, and keeps what the repository owns",
  async (format) => {
    const path = `a.${format}`;
    const read = (bytes) => parseDocument(bytes, path);
    const property = fc.asyncProperty(dice, async (rolls) => {
      const writer = new Writer(rolls);
      const [template, bytes] = [0, 1].map(() =>
        writer.saver()(writer[format]() + writer.pick("", "\n", "\n\n")),
      );
      const [ours, theirs] = await Promise.all([template, bytes].map(read)).catch(() => []);
      fc.pre(Boolean(ours && theirs));
      const [have, want] = [theirs.value ?? {}, ours.value ?? {}];
      const [arrays, outer] = [writer.pick("union", "replace"), writer.pick(...KEYS)];
      const expected = structuredClone(merged(have, want, arrays));
      const remove = writer.keys().flatMap((key) => {
        const isInner =
          isMap(have[outer]) && isMap(want[outer] ?? {}) && want[outer] !== null && writer.pick(0, 1);
        if (key in ((isInner ? want[outer] : want) ?? {})) return [];
        delete (isInner ? expected[outer] : expected)?.[key];
        return (isInner ? [outer, key] : [key]).map((step) => `/${step.replace("/", "~1")}`).join("");
      });
      try {
        const after = await read(
          (await applied(path, { mode: "merge", arrays, remove }, template, bytes)).bytes,
        );
        expect(canonical(after.value ?? {})).toBe(canonical(expected));
        expect(ownComments(after.text)).toBeGreaterThanOrEqual(ownComments(theirs.text));
        if (theirs.text.includes("\n"))
          expect(after.text).not.toMatch(theirs.text.includes("\r") ? /(?<!\r)\n/ : /\r/);
        if (remove.length > 0) return;
        // Where keys are only added, every character is still there, in order.
        const isAddition = theirs.value && Object.keys(want).every((key) => !(key in have));
        if (isAddition)
          expect([...after.text].reduce((at, next) => at + Number(theirs.text[at] === next), 0)).toBe(
            theirs.text.length,
          );
      } catch (cause) {
        throw new Error(JSON.stringify({ template: ours.text, file: theirs.text, arrays, remove }), {
          cause,
        });
      }
    });
    await fc.assert(property, RUNS);
  },
);

function ownComments(text) {
  return text.split(" own").length;
}
