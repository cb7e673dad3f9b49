import { groupBy } from "../system/collections.ts";
import { getMessage } from "../system/error.ts";
import { finishesInTime } from "../system/regex-timeout.ts";
import { lineAt } from "../system/text.ts";
import { createPrefilter } from "./literal-prefilter.ts";

export interface Search {
  pattern: string;
  flags?: "m";
  /** Goes on after the first match, for one in each file. */
  everyFile?: boolean;
  /** Searches over the same files should share one array. */
  files: string[];
}

export interface SearchResult {
  hits: { file: string; line: number }[];
  /** Why the search could not be finished. Without a hit, the pattern may still be there. */
  error?: string;
}

interface Job {
  regex: RegExp;
  everyFile?: boolean;
  result: SearchResult;
}

/** Jobs over the same files, which share a sieve. */
interface Team {
  jobs: Job[];
  sieve(text: string): Job[];
}

interface Loaded {
  file: string;
  text: string;
  jobs: Job[];
}

/** Starting a time limit costs more than searching one file, so files are searched in lots of about this size. */
const LOT_CHARACTERS = 1 << 20;
/** A regular expression can hold only so many words. */
const TEAM_SIZE = 250;

/** Reads each file at most once, however many searches cover it, and not at all once they are all settled. */
export function searchAll(searches: Search[], read: (file: string) => string): SearchResult[] {
  const jobs = searches.map((search) => ({ files: search.files, job: compile(search) }));
  const covering = new Map<string, Team[]>();
  for (const [files, members] of groupBy(jobs, (member) => member.files)) {
    const teams = teamsOf(members.map(({ job }) => job));
    for (const file of files) covering.set(file, covering.get(file)?.concat(teams) ?? teams);
  }
  let lot: Loaded[] = [];
  let size = 0;
  for (const [file, teams] of covering) {
    const open = teams.filter((team) => team.jobs.some(isOpen));
    if (open.length === 0) continue;
    try {
      const text = read(file);
      const likely = open.flatMap(({ sieve }) => sieve(text));
      if (likely.length === 0) continue;
      lot.push({ file, text, jobs: likely });
      size += text.length;
    } catch (error) {
      for (const { result } of open.flatMap((team) => team.jobs).filter(isOpen))
        result.error = `${file} cannot be read: ${getMessage(error)}`;
    }
    if (size < LOT_CHARACTERS) continue;
    searchLot(lot);
    [lot, size] = [[], 0];
  }
  searchLot(lot);
  return jobs.map(({ job }) => job.result);
}

function teamsOf(all: Job[]): Team[] {
  return Array.from({ length: Math.ceil(all.length / TEAM_SIZE) }, (_, nth) => {
    const jobs = all.slice(nth * TEAM_SIZE, (nth + 1) * TEAM_SIZE);
    return { jobs, sieve: createPrefilter(jobs) };
  });
}

function compile({ pattern, flags, everyFile }: Search): Job {
  try {
    return { regex: new RegExp(pattern, flags), everyFile, result: { hits: [] } };
  } catch (error) {
    return { regex: /$^/, result: { hits: [], error: `${getMessage(error)}. Correct the pattern.` } };
  }
}

function isOpen({ result, everyFile }: Job): boolean {
  return !result.error && (everyFile === true || result.hits.length === 0);
}

function searchLot(lot: Loaded[]): void {
  let [fileAt, jobAt] = [0, 0];
  const resume = (): void => {
    for (; fileAt < lot.length; fileAt++, jobAt = 0) {
      const loaded = lot[fileAt]!;
      for (; jobAt < loaded.jobs.length; jobAt++) attempt(loaded.jobs[jobAt]!, loaded);
    }
  };
  while (fileAt < lot.length) {
    const [fileBefore, jobBefore] = [fileAt, jobAt];
    // Only a pattern that had the whole time to itself is to blame.
    if (finishesInTime(resume) || fileAt !== fileBefore || jobAt !== jobBefore) continue;
    const { file, jobs } = lot[fileAt]!;
    const { regex, result } = jobs[jobAt]!;
    result.error = `the pattern ${regex} took over a second on ${file}, and was stopped. Remove its nested repeats, or a leading ".*".`;
  }
}

function attempt(job: Job, { file, text }: Loaded): void {
  if (isOpen(job) && job.regex.test(text))
    job.result.hits.push({ file, line: lineAt(text, text.search(job.regex)) });
}
