import { existsSync, lstatSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import pLimit, { type LimitFunction } from "p-limit";
import { isAttributesFile } from "../../lib/git/attributes.ts";
import { hashBlob } from "../../lib/git/hash-blob.ts";
import { MODE } from "../../lib/git/objects.ts";
import type { WorkTree } from "../../lib/git/work-tree.ts";
import { Git, WITH_PATHSPECS } from "../../lib/git/git.ts";
import { type DiskFile, removeLeftovers, replaceFile } from "../../lib/system/atomic-write.ts";
import { memoize } from "../../lib/system/collections.ts";
import { getMessage, getProblems, XportError } from "../../lib/system/error.ts";
import { getGlobBase } from "../../lib/system/glob.ts";
import { onInterrupt } from "../../lib/system/interrupt.ts";
import { getRelativePath, isRepoPath, isRepoRoot, listParents } from "../../lib/system/paths.ts";
import { identifyProcess } from "../../lib/system/process-identity.ts";
import { formatCommand, formatList } from "../../lib/system/text.ts";
import type { Change, FileContent } from "../change.ts";
import { type CommandScope, Journal, type Step, toFileId, toRealPath } from "./journal.ts";
import type { WriteLock } from "./lock.ts";
import { recover, removeFile, rollBack } from "./roll-back.ts";

/** A lock belongs to the whole process, so its transactions in one work tree wait in line rather than time out. */
const getQueue: (folder: string) => LimitFunction = memoize(() => pLimit(1));

/**
 * Runs `work` as the only writer of the work tree that holds `dir`, after undoing what a killed run left there. If it
 * fails or is interrupted, its writes are undone. Read inside `work` whatever the writes depend on.
 */
export function withTransaction<T>(dir: string, work: (transaction: Transaction) => Promise<T>): Promise<T> {
  const journal = new Journal(dir);
  return getQueue(journal.folder)(async () => {
    const { acquireLock } = await import("./lock.ts");
    const lock = await acquireLock(journal.folder, journal.root).catch((error: unknown) => {
      if (error instanceof XportError) throw error;
      throw new XportError(`${journal.root} could not be locked for writing: ${getMessage(error)}`);
    });
    const unregister = onInterrupt(() => {
      try {
        if (lock.isHeld() && journal.isUnfinished()) rollBack(journal);
      } catch {
        // The journal stays, so the next run tries again and reports the cause.
      }
      lock.release();
    });
    try {
      const transaction = new Transaction(journal, lock, recover(journal));
      return await transaction.run(() => work(transaction));
    } finally {
      unregister();
      lock.release();
    }
  });
}

/** Undoes what a killed run left, for a command that takes the lock only after a long read. Returns warnings. */
export async function recoverFolder(dir: string): Promise<string[]> {
  return new Journal(dir).isUnfinished() ? withTransaction(dir, async ({ warnings }) => warnings) : [];
}

/** A write completes its transaction, unless this says that more steps follow. */
interface WriteOptions {
  continues?: boolean;
}

export class Transaction {
  readonly #removeLeftovers = memoize(removeLeftovers);
  /** After a rollback has failed, nothing more is written, and its journal must stay for the next run. */
  #failure?: XportError;

  constructor(
    readonly journal: Journal,
    private readonly lock: WriteLock,
    /** These say what a rollback did, of a killed run or of this one. */
    readonly warnings: string[],
  ) {}

  /** Keeps all the writes of `work`, or none. Call it for each part of a run that can fail alone. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    const heartbeat = setInterval(() => this.lock.isHeld() && this.journal.touch(), 500).unref();
    try {
      const result = await work();
      this.#requireWritable();
      this.journal.clear();
      return result;
    } catch (error) {
      try {
        if (this.lock.isHeld() && !this.#failure) this.warnings.push(...rollBack(this.journal));
      } catch (failure) {
        this.#failure = new XportError([error, failure].flatMap(getProblems));
      }
      throw this.#failure ?? error;
    } finally {
      clearInterval(heartbeat);
    }
  }

  /** Applies changes, and returns the warnings about their new files. */
  async write(tree: WorkTree, changes: Change[], options?: WriteOptions): Promise<string[]> {
    await this.apply(tree, changes, options);
    return warnOfNewFiles(tree, changes);
  }

  /** Writes changes as git would check them out. Throws if a file is not as the plan saw it. */
  async apply(tree: WorkTree, changes: Change[], { continues }: WriteOptions = {}): Promise<void> {
    const base = getRelativePath(this.journal.root, toRealPath(tree.dir));
    const isGitlink = ({ after }: Change): boolean => after?.mode === MODE.submodule;
    for (const change of changes.filter(isGitlink)) await this.#setGitlink(tree, change);
    const files = changes.filter((change) => !isGitlink(change));
    const groups = [0, 1, 2, 3].map((n) => files.filter((change) => getWriteOrder(change) === n));
    const last = continues ? undefined : groups.flat().at(-1);
    for (const group of groups) {
      const contents = await Promise.allSettled(
        group.map(async ({ path, after }) => after && toDiskFile(tree, path, after)),
      );
      for (const [index, change] of group.entries())
        nameFailure(change.path, () => {
          const content = contents[index]!;
          if (content.status === "rejected") throw content.reason;
          requireAsPlanned(tree, change);
          this.#put(posix.join(base, change.path), content.value, change === last);
        });
    }
  }

  /** Writes exactly these bytes to one of xport's own files, which was read in this transaction. Returns warnings. */
  async writeFile(file: string, bytes: Buffer): Promise<string[]> {
    const { root } = this.journal;
    const path = getRelativePath(root, toRealPath(file));
    const existing = nameFailure(path, () => this.journal.readFile(path));
    const type = existing?.type === "executable" ? "executable" : "file";
    nameFailure(path, () => this.#put(path, { type, bytes }, true));
    return existing || !isRepoRoot(root) ? [] : warnOfIgnored(Git.at(root)!, [path]);
  }

  /** Says that the submodule in `dir` is about to move to `commit`. Git undoes that with the arguments `undo`. */
  recordCheckout(dir: string, commit: string, undo: string[]): void {
    const path = getRelativePath(this.journal.root, toRealPath(dir));
    this.#record({ kind: "git", path, dir: path, probe: ["rev-parse", "HEAD"], commit, undo });
  }

  /**
   * Makes the user's commands a part of the transaction, which covers `paths` and the new files that `scope` matches.
   * Returns a function to call with the process of each command.
   */
  recordCommands(paths: string[], scope: CommandScope): (pid: number) => void {
    this.#requireWritable();
    const saved = paths.map((path) => nameFailure(path, () => this.journal.save(path)));
    const newFolders = scope.globs.flatMap((glob) => this.#listNewFolders(`${getGlobBase(glob)}/-`));
    this.journal.append({ kind: "commands", saved, newFolders, ...scope });
    return (pid) => this.journal.append({ kind: "process", ...identifyProcess(pid) });
  }

  /** A gitlink exists only in the index. */
  async #setGitlink(tree: WorkTree, { path, before, after }: Change): Promise<void> {
    const set = (id: string): string[] => ["update-index", "--cacheinfo", `${MODE.submodule},${id},${path}`];
    const commit = after!.bytes.toString();
    const probe = ["ls-files", "--stage", "--", path];
    this.#record({ kind: "git", path, dir: ".", probe, commit, undo: set(before!.oid) });
    await tree.repository!.git.run(set(commit));
  }

  #put(path: string, file: DiskFile | undefined, isLast: boolean): void {
    const { journal } = this;
    this.#requireWritable();
    if (!isRepoPath(path)) throw new XportError("it is not a path inside the repository.");
    const obstacle = journal.findObstacle(path);
    if (obstacle) throw new XportError(`${obstacle} is not a folder. Move it away.`);
    const target = join(journal.root, path);
    this.#removeLeftovers(dirname(target));
    const newFolders = this.#listNewFolders(path);
    journal.append({ kind: "file", ...journal.save(path), after: toFileId(file), newFolders, isLast });
    if (file) replaceFile(target, file);
    else removeFile(journal, path);
  }

  #listNewFolders(path: string): string[] {
    const folders = isRepoPath(path) ? listParents(path) : [];
    return folders.filter((folder) => !existsSync(join(this.journal.root, folder)));
  }

  #record(step: Step): void {
    this.#requireWritable();
    this.journal.append(step);
  }

  #requireWritable(): void {
    if (this.#failure) throw this.#failure;
    if (!this.lock.isHeld())
      throw new XportError(
        `another run took over ${this.journal.root} while this one was stopped. Run again.`,
      );
  }
}

/** `git add --all` would leave out a new file that git ignores. This follows the writes, as `.gitignore` may be new. */
export async function warnOfNewFiles(tree: WorkTree, changes: Change[]): Promise<string[]> {
  const added = changes.filter(({ path, after }) => after && !tree.tracked.has(path)).map(({ path }) => path);
  const ignored = added.length > 0 && tree.repository ? await warnOfIgnored(tree.repository.git, added) : [];
  return [...ignored, ...changes.flatMap((change) => suggestLink(tree, change))];
}

async function warnOfIgnored(git: Git, paths: string[]): Promise<string[]> {
  const input = paths.map((path) => `./${path}\0`).join("");
  // check-ignore refuses literal pathspecs.
  const options = { ...WITH_PATHSPECS, input, accept: [0, 1] };
  const found = await git.fields(["check-ignore", "-z", "--stdin"], options);
  const ignored = found.map((path) => path.slice("./".length));
  if (ignored.length === 0) return [];
  const command = formatCommand("git", "-C", git.dir, "add", "--force", "--", ...ignored);
  return [`git ignores the new ${formatList(ignored)}, so a commit would not include it. Run: ${command}`];
}

function suggestLink(tree: WorkTree, { path, before, after }: Change): string[] {
  if (tree.supportsLinks || after?.mode !== MODE.link || before?.mode === MODE.link) return [];
  const git = (...args: string[]): string => formatCommand("git", "-C", tree.dir, ...args);
  const entry = `${MODE.link},${hashBlob(after.bytes, tree.sampleId)},${path}`;
  return [
    `core.symlinks is off, so the link ${path} was written as a plain file. To commit it as a link, run ${git("add", "--", path)} and then ${git("update-index", "--cacheinfo", entry)}`,
  ];
}

/** A deleted file may be in another's way, and a new `.gitattributes` decides how the other files are written. */
function getWriteOrder({ path, after, lock }: Change): number {
  if (!after) return 0;
  if (isAttributesFile(path)) return 1;
  return lock ? 3 : 2;
}

async function toDiskFile(tree: WorkTree, path: string, { mode, bytes }: FileContent): Promise<DiskFile> {
  if (!isRepoPath(path)) throw new XportError("it is not a path inside the repository.");
  if (mode === MODE.link) return { type: tree.supportsLinks ? "link" : "file", bytes };
  return {
    type: mode === MODE.executable ? "executable" : "file",
    bytes: await tree.toDiskBytes(path, bytes),
  };
}

function requireAsPlanned(tree: WorkTree, { path, before }: Change): void {
  const current = tree.readFromDisk(path);
  if (before ? !current?.equals(tree.readFirstSeen(path)!) : current)
    throw new XportError("it changed during the run. Run again.");
  const missing = [path, ...listParents(path)].findLast((part) => !tree.stat(part));
  const isBelowFolder = missing && (tree.stat(posix.dirname(missing))?.isDirectory() ?? false);
  if (isBelowFolder && lstatSync(join(tree.dir, missing), { throwIfNoEntry: false }))
    throw new XportError(`${missing} exists with a name in another case. Rename it with git mv.`);
}

function nameFailure<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new XportError(`${path} could not be written: ${getMessage(error)}`);
  }
}
