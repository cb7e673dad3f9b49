// An answer is a remote's list of refs. The last one is kept beside the mirror's objects, for `check --fetch`.
import { mkdirSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { GitError } from "../../lib/git/git.ts";
import { getCacheFolder } from "../../lib/system/cache.ts";
import { readWithChecksum, writeWithChecksum } from "../../lib/system/checksum-file.ts";
import { sha256 } from "../../lib/system/hash.ts";
import { unique } from "../../lib/system/collections.ts";

export interface Answer {
  refs: Map<string, string>;
  /** Only an answer from the cache has this time. */
  savedAt?: number;
  /** The remote could not be asked for this reason, so the answer may be older than was allowed. */
  failure?: string;
}

export interface Reuse {
  maxAgeMs: number;
  /**
   * This stands for the commits and tags that the project names. A pull may bring a pin that is newer than the saved
   * answer, so an answer serves only the questions that were asked before it was given.
   */
  question: string;
}

interface SavedAnswer {
  time: number;
  refs: [name: string, sha: string][];
  questions: string[];
}

const MAX_QUESTIONS = 100;

/** Returns a hash that changes whenever an upstream has answered, or nothing if none has. CI names its cache by it. */
export function hashSavedAnswers(): string {
  const folder = dirname(getCacheFolder("upstreams", ""));
  const answers = readdirSync(folder)
    .toSorted()
    .flatMap((name) => readWithChecksum(join(folder, name, "answer")) ?? []);
  return answers.length > 0 ? sha256(Buffer.concat(answers)) : "";
}

/** Without `reuse`, the remote is always asked. Its answer is saved in either case. */
export async function readAnswer(
  url: string,
  ask: () => Promise<Answer["refs"]>,
  reuse?: Reuse,
): Promise<Answer> {
  const file = join(getCacheFolder("upstreams", url), "answer");
  const bytes = readWithChecksum(file);
  const saved = bytes && (JSON.parse(bytes.toString()) as SavedAnswer);
  const last = reuse && saved && { refs: new Map(saved.refs), savedAt: saved.time };
  const time = Date.now();
  const isRecent = last && last.savedAt <= time && time - last.savedAt < reuse.maxAgeMs;
  if (isRecent && saved.questions.includes(reuse.question)) return last;
  let refs: Answer["refs"];
  try {
    refs = await ask();
  } catch (error) {
    if (last && error instanceof GitError) return { ...last, failure: error.message };
    throw error;
  }
  const answer: SavedAnswer = {
    time,
    // A forge also lists a ref for each pull request, which nothing reads.
    refs: [...refs].filter(([name]) => /^(HEAD$|refs\/(heads|tags)\/)/.test(name)),
    questions: unique([...(reuse ? [reuse.question] : []), ...(saved?.questions ?? [])]).slice(
      0,
      MAX_QUESTIONS,
    ),
  };
  mkdirSync(dirname(file), { recursive: true });
  writeWithChecksum(file, Buffer.from(JSON.stringify(answer)));
  return { refs: new Map(answer.refs) };
}
