import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** A real git repository. Its methods throw if git fails. */
export class Repository {
  constructor(dir, env) {
    this.dir = dir;
    this.env = env;
  }

  git(...args) {
    return execFileSync("git", args, {
      cwd: this.dir,
      env: this.env,
      encoding: "utf8",
      stdio: "pipe",
    }).trim();
  }

  /** Writes the files, commits the work tree, and returns the commit. A file that starts with #! is executable. */
  commit(message, files) {
    for (const [name, text] of Object.entries(files)) {
      const path = join(this.dir, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
    }
    this.git("add", "--all");
    this.git("commit", "--message", message);
    return this.git("rev-parse", "HEAD");
  }
}
