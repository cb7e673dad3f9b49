import { execFileSync, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const EXECUTABLE = fileURLToPath(new URL("../dist/xport.js", import.meta.url));
const PEAK = fileURLToPath(new URL("peak-memory.cjs", import.meta.url));
const GIT_CONFIG =
  "[user]\nname = Bench\nemail = bench@example.com\n[uploadpack]\nallowFilter = true\n[gc]\nauto = 0\n";

/** A temporary folder in which processes see nothing of the user's set-up, and can reach no host. */
export class Lab {
  dir = realpathSync(mkdtempSync(join(tmpdir(), "xport-bench-")));
  env = {
    PATH: process.env.PATH,
    HOME: this.dir,
    XPORT_CACHE_DIR: this.path("cache"),
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_ALLOW_PROTOCOL: "file",
  };

  constructor() {
    this.write(".gitconfig", GIT_CONFIG);
  }

  path(...steps) {
    return join(this.dir, ...steps);
  }

  write(path, content) {
    mkdirSync(dirname(this.path(path)), { recursive: true });
    writeFileSync(this.path(path), typeof content === "string" ? content : JSON.stringify(content, null, 2));
  }

  remove(path = ".") {
    rmSync(this.path(path), { recursive: true, force: true });
  }

  /** For building inputs. */
  git(cwd, args, input) {
    return execFileSync("git", args, {
      cwd: this.path(cwd),
      env: this.env,
      input,
      encoding: "utf8",
      maxBuffer: 1 << 28,
    }).trim();
  }

  /** Runs a program to its end, and gives its output. */
  run([program, ...args], { cwd = ".", input = "", accept = [0] } = {}) {
    const child = spawn(program, args, {
      cwd: this.path(cwd),
      env: this.env,
      stdio: ["pipe", "pipe", "inherit"],
    });
    const chunks = [];
    child.stdout.on("data", (chunk) => chunks.push(chunk));
    child.stdin.on("error", () => {}).end(input);
    return new Promise((resolve, reject) => {
      child.on("error", reject);
      child.on("close", (code) =>
        accept.includes(code)
          ? resolve(Buffer.concat(chunks).toString())
          : reject(new Error(`${args.join(" ")} exited with ${code}`)),
      );
    });
  }

  /** The whole xport process, with its JSON as text so that parsing it is not timed. */
  xport(args, nodeFlags = []) {
    return this.run([process.execPath, ...nodeFlags, EXECUTABLE, ...args, "--json", "--quiet"], {
      accept: [0, 2],
    });
  }

  /** Also gives the most memory that the xport process held, in MB. */
  async xportWithPeak(args) {
    const timing = await timed(() => this.xport(args, ["--require", PEAK]));
    return { ...timing, megabytes: Number(readFileSync(this.path("peak"), "utf8")) };
  }
}

export async function timed(work) {
  const start = performance.now();
  const answer = await work();
  return { ms: performance.now() - start, answer };
}

/** The median of each piece of work. They take turns, so that a change in the machine's load hits all alike. */
export async function medians(rounds, ...works) {
  const timings = works.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, work] of works.entries()) timings[index].push(await timed(work));
  return timings.map((all) => all.toSorted((a, b) => a.ms - b.ms)[rounds >> 1]);
}

export function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Whole numbers below a bound, the same in every run. */
export function dice(seed) {
  return (bound) => (seed = (seed * 48_271) % 2_147_483_647) % bound;
}

/** About 1.5 kB that looks like code, and compresses like it. */
export function sourceText(roll) {
  return times(
    30,
    () => `export const name${roll(1e6)} = compute(${roll(1e6)}, "${roll(1e9).toString(36)}");\n`,
  ).join("");
}

export function filePath(index) {
  return `src/part${index % 20}/group${Math.floor(index / 20) % 5}/file${index}.js`;
}

/** One commit for git fast-import. */
export function commitOf({ mark, parents = [], files }) {
  const links = parents.map((parent, nth) => `${nth === 0 ? "from" : "merge"} :${parent}\n`);
  const changes = files.map(
    ([path, text]) => `M 644 inline ${path}\ndata ${Buffer.byteLength(text)}\n${text}\n`,
  );
  const header = `commit refs/heads/main\nmark :${mark}\ncommitter Bench <bench@example.com> ${1_600_000_000 + mark * 60} +0000\ndata <<END\nChange ${mark}\nEND\n`;
  return [header, ...links, ...changes, "\n"].join("");
}
