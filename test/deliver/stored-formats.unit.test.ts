// Branches and pull requests that already exist hold these exact strings, so none of them may ever change.
import { expect, test } from "vitest";
import { computeFingerprint, createChange } from "../../scripts/deliver/change.ts";
import { parseMarker, createKindMarker } from "../../scripts/deliver/pull-request/marker.ts";
import { readSealedFingerprint } from "../../scripts/deliver/branch/seal.ts";

const FINGERPRINT = "835e9f938c73dd9bb84360d25bc4bd01";

test("a change keeps its fingerprint", () => {
  const [before, after] = [
    { mode: "100644", oid: "3".repeat(40) },
    { mode: "100644", bytes: Buffer.from("1\n") },
  ];
  const changes = [
    createChange("b", before, undefined),
    { ...createChange("c", before, after), managedPartKey: "/x 1" },
    createChange("a", undefined, after),
  ];
  expect(computeFingerprint(changes)).toBe(FINGERPRINT);
  expect(computeFingerprint(changes.map((change) => ({ ...change, userRequested: true })))).toBe(
    `chosen_${FINGERPRINT}`,
  );
});

test("a commit with a version 1 seal is known as xport's own", () => {
  const message = `Sync\n\nXport-Change: ${FINGERPRINT}\nXport-Seal: v1 aef02063fc5258b49eba111bda1efa93\n`;
  expect(readSealedFingerprint({ tree: "1".repeat(40), parents: ["2".repeat(40)], message })).toBe(
    FINGERPRINT,
  );
});

test("version 1 markers are read, and tags are written as they were", () => {
  expect(
    parseMarker(`Text\n\n<!-- xport:v1 {"change":"${FINGERPRINT}","closed":"xport","pending":true} -->`),
  ).toEqual({ change: FINGERPRINT, closed: "xport", pending: true });
  expect(["held", "report", "fallback:xport/a--b"].map(createKindMarker)).toEqual([
    "<!-- xport:v1:held -->",
    "<!-- xport:v1:report -->",
    "<!-- xport:v1:fallback%3Axport%2Fa-%2Db -->",
  ]);
});
