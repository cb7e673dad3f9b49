import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, relative } from "node:path";
import { styleText } from "node:util";
import { Repository } from "./repository.mjs";

const EXIT_CODES = ["success", "error", "drift or findings"];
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

/** The demo's temporary folder. Commands that run in it see none of the user's git settings, tokens or cache. */
export class Workspace {
  dir = realpathSync(mkdtempSync(join(tmpdir(), "xport-demo-")));
  results = { dir: join(this.dir, "results") };
  #home = join(this.dir, ".home");
  #cache = join(this.#home, "cache");
  #executable;
  env = { PATH: process.env.PATH, HOME: this.#home, XPORT_CACHE_DIR: this.#cache, GIT_CONFIG_NOSYSTEM: "1" };

  constructor(executable) {
    this.#executable = executable;
    mkdirSync(this.#home);
    mkdirSync(this.results.dir);
    writeFileSync(join(this.#home, ".gitconfig"), GIT_CONFIG);
  }

  createRepository(name, branch = "main") {
    const repository = new Repository(join(this.dir, name), this.env);
    mkdirSync(repository.dir, { recursive: true });
    repository.git("init", `--initial-branch=${branch}`);
    return repository;
  }

  printHeading(text) {
    console.log(`\n${colorize("bold", text)}\n${"=".repeat(text.length)}`);
  }

  print(...lines) {
    console.log(`\n${lines.join("\n")}`);
  }

  /** Runs xport and prints its output. Throws unless it exits with the expected code. */
  runXport(repository, args, expected, { hideStderr = false } = {}) {
    const command = ["xport", ...args, ...(hideStderr ? ["2>/dev/null"] : [])].join(" ");
    console.log(`\n  ${relative(this.dir, repository.dir)} $ ${colorize("cyan", command)}`);
    const { status, stdout, stderr } = this.#run(repository, args);
    const output = `${hideStderr && status === expected ? "" : stderr}${stdout}`.trimEnd();
    for (const line of output ? output.split("\n") : []) console.log(`  │ ${line}`.trimEnd());
    if (status !== expected) throw new Error(`${command} exited with ${status}, not ${expected}.`);
    console.log(
      `  └ ${colorize(status === 0 ? "green" : "yellow", `exit ${status}: ${EXIT_CODES[status]}`)}`,
    );
  }

  /** Runs xport to prepare a step, and prints nothing. */
  runQuietly(repository, args) {
    const { status, stderr } = this.#run(repository, args);
    if (status !== 0) throw new Error(`xport ${args.join(" ")} exited with ${status}: ${stderr}`);
  }

  /** Saves the JSON result of a command in results/, as a job in CI would. */
  saveResult(repository, args, { name = args[0], expected = 2 } = {}) {
    // A check's result takes its repository's name from CI.
    const env = { CI_PROJECT_PATH: basename(repository.dir) };
    const { status, stdout } = this.#run(repository, [...args, "--json"], env);
    if (status !== expected)
      throw new Error(`xport ${args[0]} --json exited with ${status}, not ${expected}.`);
    writeFileSync(join(this.results.dir, `${name}.json`), stdout);
  }

  #run({ dir }, args, env) {
    const options = { cwd: dir, env: { ...this.env, ...env }, encoding: "utf8" };
    const result = spawnSync(process.execPath, [this.#executable, ...args], options);
    if (result.error) throw result.error;
    return result;
  }

  /** Writes a shell function that runs the same build, and suggests what to try with it. */
  printNextSteps(suggestions) {
    const script = join(this.dir, "explore.sh");
    const command = [this.#cache, process.execPath, this.#executable].map(quote).join(" ");
    writeFileSync(script, `cd ${quote(this.dir)}\nxport() { XPORT_CACHE_DIR=${command} "$@"; }\n`);
    this.printHeading("Your turn");
    this.print(`The repositories are in ${this.dir}. Delete that folder when you are done.`);
    const steps = [[`. ${quote(script)}`, "go there, and define xport for this shell"], ...suggestions];
    const width = Math.max(...steps.map(([step]) => step.length));
    this.print(...steps.map(([step, why]) => `  ${colorize("cyan", step.padEnd(width))}  # ${why}`));
  }
}

function colorize(style, text) {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text;
}

function quote(word) {
  return /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
