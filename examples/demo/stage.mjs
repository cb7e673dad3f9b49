import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { styleText } from "node:util";
import { Repository } from "./repository.mjs";

const EXIT_CODES = ["nothing left to do", "error", "drift"];
const GIT_CONFIG = `[user]
name = Demo
email = demo@example.com
[protocol]
allow = never
[protocol "file"]
allow = always
[uploadpack]
allowFilter = true
`;

/** The demo's folder and its narrator. What runs here sees none of the user's git settings, tokens or cache. */
export class Stage {
  dir = realpathSync(mkdtempSync(join(tmpdir(), "xport-demo-")));
  #home = join(this.dir, ".home");
  #cache = join(this.#home, "cache");
  #executable;
  env = { PATH: process.env.PATH, HOME: this.#home, XPORT_CACHE_DIR: this.#cache, GIT_CONFIG_NOSYSTEM: "1" };

  constructor(executable) {
    this.#executable = executable;
    mkdirSync(this.#home);
    writeFileSync(join(this.#home, ".gitconfig"), GIT_CONFIG);
  }

  /** A new repository with an unborn branch. */
  repository(name, branch = "main") {
    const repository = new Repository(join(this.dir, name), this.env);
    mkdirSync(repository.dir, { recursive: true });
    repository.git("init", `--initial-branch=${branch}`);
    return repository;
  }

  heading(text) {
    console.log(`\n${paint("bold", text)}\n${"=".repeat(text.length)}`);
  }

  say(...lines) {
    console.log(`\n${lines.join("\n")}`);
  }

  /** Shows the real command at work, and stops the demo unless it exits with the code given. */
  xport(repository, args, expected) {
    const command = ["xport", ...args].join(" ");
    console.log(`\n  ${relative(this.dir, repository.dir)} $ ${paint("cyan", command)}`);
    const { status, stdout, stderr, error } = spawnSync(process.execPath, [this.#executable, ...args], {
      cwd: repository.dir,
      env: this.env,
      encoding: "utf8",
    });
    if (error) throw error;
    for (const line of `${stderr}${stdout}`.trimEnd().split("\n")) console.log(`  │ ${line}`.trimEnd());
    if (status !== expected) throw new Error(`${command} exited with ${status}, not ${expected}.`);
    console.log(`  └ ${paint(status === 0 ? "green" : "yellow", `exit ${status}: ${EXIT_CODES[status]}`)}`);
  }

  /** Leaves a shell function that runs the same command, and suggests what to try with it. */
  invite(suggestions) {
    const script = join(this.dir, "explore.sh");
    const command = [this.#cache, process.execPath, this.#executable].map(quote).join(" ");
    writeFileSync(script, `cd ${quote(this.dir)}\nxport() { XPORT_CACHE_DIR=${command} "$@"; }\n`);
    this.heading("Your turn");
    this.say(`The repositories are in ${this.dir}. Delete that folder when you are done.`);
    const steps = [[`. ${quote(script)}`, "go there, and define xport for this shell"], ...suggestions];
    const width = Math.max(...steps.map(([step]) => step.length));
    this.say(...steps.map(([step, why]) => `  ${paint("cyan", step.padEnd(width))}  # ${why}`));
  }
}

function paint(style, text) {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text;
}

function quote(word) {
  return /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
