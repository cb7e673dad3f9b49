// Runs before every test file, so that library calls and child processes see nothing of the user's set-up.
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

const AMBIENT =
  /^(GIT_|GITHUB_|GITLAB_|GH_|CI$|CI_|XDG_|XPORT_|FORCE_COLOR$|NO_COLOR$|EMAIL$|NODE_EXTRA_CA_CERTS$|(https?|all)_proxy$)/i;
for (const name of Object.keys(process.env)) if (AMBIENT.test(name)) delete process.env[name];

const home = realpathSync(mkdtempSync(join(tmpdir(), "xport-home-")));
Object.assign(process.env, {
  HOME: home,
  USERPROFILE: home,
  XPORT_CACHE_DIR: join(home, "cache"),
  GIT_CONFIG_NOSYSTEM: "1",
  NODE_DISABLE_COMPILE_CACHE: "1",
  // No test survives a power cut, so git need not wait for the disk.
  GIT_TEST_FSYNC: "0",
  // The fake forge speaks plain HTTP, so a default that points at a real host fails instead of reaching it.
  GIT_ALLOW_PROTOCOL: "file:http",
});

afterAll(() => rmSync(home, { recursive: true, force: true }));
