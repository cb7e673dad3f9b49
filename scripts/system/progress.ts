export interface Job {
  name: string;
  /** Never rejects: a job reports its own failure, so that it stops no other. */
  run(): Promise<void>;
}

/** How long work is carried out and shown. The command line brings its own. */
export interface Progress {
  runAll(jobs: Job[], atOnce: number): Promise<void>;
  /** Says what the run is waiting for. */
  note(text: string): void;
}

export const SILENT: Progress = {
  async runAll(jobs, atOnce) {
    const queue = jobs.values();
    const lane = async (): Promise<void> => {
      for (const job of queue) await job.run();
    };
    await Promise.all(Array.from({ length: Math.min(atOnce, jobs.length) }, lane));
  },
  note() {},
};

export interface ConcurrencyOptions {
  /** How many repositories are worked on at once. */
  jobs?: number;
  progress?: Progress;
}

/** Works on named things side by side, and returns the results in their order. */
export async function mapConcurrent<T extends { name: string }, R>(
  items: T[],
  { jobs = 8, progress = SILENT }: ConcurrencyOptions,
  work: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const runs = items.map((item, index) => ({
    name: item.name,
    run: async () => void (results[index] = await work(item)),
  }));
  await progress.runAll(runs, Math.max(1, jobs));
  return results;
}
