import { expect, test } from "vitest";
import { findReleases } from "../../scripts/upstream/releases.ts";

/** Each tag is on a commit of its own name, but those in `onPin`, which are on "pin". */
function releases(names: string, row: object, onPin: string[] = []) {
  const tags = new Map(
    names.split(" ").map((name) => [name, { object: name, commit: onPin.includes(name) ? "pin" : name }]),
  );
  return findReleases({ upgrade_policy: "track-latest", ...row }, "pin", tags);
}

const joinTags = (versions) => versions.map(({ tag }) => tag).join(" ");

test.each([
  ["v1.7.9", "v1.7.8 v1.7.19 v1.10.0 v1.7.10", "v1.10.0 v1.7.19 v1.7.10"],
  ["curl-8_19_0", "curl-8_20_0 rc-8_22_0-2 tiny-curl-8_40_0 curl-8.30.0 curl-7_88", "curl-8_20_0"],
  ["REL_17_9", "REL_17_10 REL_18_BETA1 REL_18_RC1 REL9_6_24 REL_18_0", "REL_18_0 REL_17_10"],
  ["release-0.5.3", "release-0.5.4 v0.6.0 0.7.0", "release-0.5.4"],
  ["chromium/7852", "chromium/7853 chromium/10000 chromium/999", "chromium/10000 chromium/7853"],
  ["pcre2-10.42", "pcre2-10.43 pcre2-10.44-RC1", "pcre2-10.43"],
  ["v1.5.4", "v1.5.5-kernel v1.6.0-rc1 v1.6.0rc2 v1.6.0-1 v1.6.0+b.1 stable", ""],
  ["v1.9.0", "v2017.02.07.00 v20170207 v3.2.1", "v3.2.1"],
  ["v2016.12.26.00", "v2017.02.07.00 v3.2.1", "v2017.02.07.00"],
  ["v2.0.0-rc1", "v1.9.0 v2.0.0-rc2 v2.0.0", "v2.0.0"],
  ["v1.0.0", "v1 v2 v2.0.0", "v2.0.0 v2"],
])("after %s, among %s, come: %s", (pinned_tag, names, newer) => {
  expect(joinTags(releases(names, { pinned_tag })!.newer)).toBe(newer);
});

test.each(["stable", "epochs/three_hourly/2026-02-24_21H", "v1.2.3-1", "jdk-17.0.2+8", "rc-8_22_0-2"])(
  "%s gives no family",
  (pinned_tag) => expect(releases("v1.0.0", { pinned_tag })).toBeUndefined(),
);

test.each([
  ["track-latest", "v2.0.0 v1.1.0"],
  ["major-gate", "v1.1.0"],
  ["locked", ""],
])("%s allows: %s", (upgrade_policy, allowed) => {
  expect(joinTags(releases("v1.1.0 v2.0.0", { pinned_tag: "v1.0.0", upgrade_policy })!.allowed)).toBe(
    allowed,
  );
});

test.each([
  ["zstd-0.4.2", "v0.4.0 v0.6.0 v0.5.0 v0.7.0-rc1", "v0.5.0 v0.6.0"],
  ["v1.5.6", "fuzz-corpora2 v1.5.6-2 build-77 2017.02.07", ""],
  ["r27", "build-26 v28", "v28"],
])("the family of %s, among %s, may continue as: %s", (pinned_tag, names, expected) => {
  expect(joinTags(releases(names, { pinned_tag })!.otherFamilies)).toBe(expected);
});

test("without pinned_tag, the likeliest tag on the commit gives the family", () => {
  const onPin = ["stable", "v1.0.0-rc1", "deploy-7", "v1", "v1.0.0"];
  expect(releases(`${onPin.join(" ")} v1.1.0`, {}, onPin)!.pinned.tag).toBe("v1.0.0");
  expect(releases("v1.0.0", {})).toBeUndefined();
});

test("tag_pattern overrides the family, and a bad one is named", () => {
  const row = { pinned_tag: "e/2026-02-24_21H", tag_pattern: String.raw`^e/(\d+)-(\d+)-(\d+)_(\d+)H$` };
  expect(joinTags(releases("e/2026-02-24_03H e/2026-03-01_00H v9999.0", row)!.newer)).toBe(
    "e/2026-03-01_00H",
  );
  expect(() => releases("v1", { tag_pattern: "(" })).toThrow(/^tag_pattern: .* Correct it\.$/);
  expect(() => releases(`${"1".repeat(60)}x`, { tag_pattern: String.raw`^(\d+)+$` })).toThrow("backtracks");
});

test("of the tags on a pin, a version wins over a count, however many counts there are", () => {
  expect(joinTags(releases("v1.0.0 v1.1.0 build-7 build-8 build-9", {}, ["v1.0.0", "build-7"]).newer)).toBe(
    "v1.1.0",
  );
});
