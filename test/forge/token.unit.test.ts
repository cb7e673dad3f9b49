import { afterEach, expect, test, vi } from "vitest";
import { findToken, describeMissingToken } from "../../scripts/forge/token.ts";
import { Sandbox } from "../support/sandbox.ts";

const settings = { type: "github", url: "https://forge.example:8443" } as const;

afterEach(() => vi.unstubAllEnvs());

function installGh(script?: string) {
  const box = new Sandbox();
  if (script) box.write({ "bin/gh": { executable: `#!/bin/sh\n${script}\n` } });
  vi.stubEnv("PATH", box.path("bin"));
}

test("takes GITHUB_TOKEN, then GH_TOKEN, then gh's token for the host", async () => {
  installGh('echo "$*"');
  vi.stubEnv("GITHUB_TOKEN", "first\n");
  vi.stubEnv("GH_TOKEN", "second");
  expect(await findToken(settings)).toBe("first");
  vi.stubEnv("GITHUB_TOKEN", "");
  expect(await findToken(settings)).toBe("second");
  vi.stubEnv("GH_TOKEN", undefined);
  expect(await findToken(settings)).toBe("auth token --hostname forge.example:8443");
});

test.each([
  ["missing", undefined],
  ["logged out", "echo no token; exit 1"],
  ["silent", "exit 0"],
])("finds none where gh is %s", async (_, script) => {
  installGh(script);
  expect(await findToken(settings)).toBeUndefined();
});

test("says how to get a token", () => {
  expect(describeMissingToken(settings)).toMatch(/GITHUB_TOKEN.*gh auth login --hostname forge.example:8443/);
});

test("gives GitLab only its own token", async () => {
  installGh("echo from-gh");
  vi.stubEnv("GITHUB_TOKEN", "other");
  const gitlab = { ...settings, type: "gitlab" } as const;
  expect(await findToken(gitlab)).toBeUndefined();
  expect(describeMissingToken(gitlab)).toMatch(/Set GITLAB_TOKEN to/);
  vi.stubEnv("GITLAB_TOKEN", "own");
  expect(await findToken(gitlab)).toBe("own");
});
