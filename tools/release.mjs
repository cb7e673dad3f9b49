// `npm run release` tags a commit that holds the built package, so that `uses:`, pre-commit and an install from a git
// URL need no build. The commit is a child of HEAD, on no branch. Nothing is pushed or published.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const temporary = mkdtempSync(join(tmpdir(), "xport-release-"));
process.on("exit", () => rmSync(temporary, { recursive: true, force: true }));
const run = (program, args, options) => execFileSync(program, args, { encoding: "utf8", ...options }).trim();
const git = (...args) => run("git", args);

// npm would run `prepare`, and fetch the build tools, for a git dependency that has either of these.
const {
  scripts: _scripts,
  devDependencies: _tools,
  ...manifest
} = JSON.parse(readFileSync("package.json", "utf8"));
const tag = `v${manifest.version}`;
const repository = manifest.repository.replace(/^github:/, "");
if (git("status", "--porcelain")) fail("the work tree has uncommitted changes. Commit them first.");
if (git("tag", "--list", tag)) fail(`the tag ${tag} exists already. Raise "version" in package.json.`);
if (process.env.GITHUB_REPOSITORY && process.env.GITHUB_REPOSITORY !== repository)
  fail(
    `package.json names the repository ${repository}. Set "repository" to github:${process.env.GITHUB_REPOSITORY}.`,
  );

rmSync("dist", { recursive: true, force: true });
run(process.execPath, ["tools/build.mjs", "--types"]);
const paths = git("ls-files", "-z", "--cached", "--others", "--", "README.md", "LICENSE", ...manifest.files);
const env = { ...process.env, GIT_INDEX_FILE: join(temporary, "index") };
run("git", ["-c", "core.safecrlf=false", "update-index", "--add", "-z", "--stdin"], { env, input: paths });
const blob = run("git", ["hash-object", "-w", "--stdin"], {
  input: `${JSON.stringify(manifest, null, 2)}\n`,
});
run("git", ["update-index", "--add", "--cacheinfo", `100644,${blob},package.json`], { env });
const commit = git(
  "commit-tree",
  "-p",
  "HEAD",
  "-m",
  `Release ${manifest.version}`,
  run("git", ["write-tree"], { env }),
);
git("tag", "--annotate", "--message", `xport ${manifest.version}`, tag, commit);

console.log(`Tagged ${commit} as ${tag}. To publish it, run: git push origin ${tag}`);
if (repository.startsWith("YOUR_ORG/"))
  console.warn(
    'warning: "repository" in package.json is a placeholder, so xport init cannot name the action.',
  );

function fail(message) {
  console.error(`error: ${message}`);
  process.exit(1);
}
