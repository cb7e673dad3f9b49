import { writeSync } from "node:fs";
import { sanitizeLine } from "../system/sanitize.ts";
import { onInterrupt } from "../system/interrupt.ts";
import { type Job, type Progress, SILENT } from "../system/progress.ts";
import { stderr, stdout } from "./streams.ts";

const LOG_EVERY_MS = 10_000;
const SHOW_CURSOR = "\u001B[?25h";

/** Progress goes to stderr: a task list on a terminal, else a line now and then. */
export function createProgress({ quiet }: { quiet?: boolean }): Progress {
  if (quiet) return SILENT;
  return stderr.isInteractive ? new TaskList() : { runAll: runLogged, note: log };
}

function log(text: string): void {
  stderr.write(`${sanitizeLine(text)}\n`);
}

async function runLogged(jobs: Job[], atOnce: number): Promise<void> {
  let done = 0;
  const timer = setInterval(() => log(`${done} of ${jobs.length} done`), LOG_EVERY_MS);
  const counted = jobs.map(({ name, run }) => ({ name, run: () => run().finally(() => done++) }));
  await SILENT.runAll(counted, atOnce).finally(() => clearInterval(timer));
}

/** A task for each job that is running, under one that counts: a task for every repository would not fit the screen. */
class TaskList implements Progress {
  note = log;

  async runAll(jobs: Job[], atOnce: number): Promise<void> {
    const { DefaultRenderer, Listr, ListrLogger, ProcessOutput } = await import("listr2");
    const queue = jobs.values();
    let done = 0;
    // listr2 draws on its first stream, and by default only where stdout is a terminal.
    const logger = new ListrLogger({
      useIcons: false,
      processOutput: new ProcessOutput(stderr.stream, stdout.stream),
    });
    const renderer = class extends DefaultRenderer {
      static override nonTTY = true;
    };
    const list = new Listr<unknown, typeof renderer>([], {
      renderer,
      registerSignalListeners: false,
      rendererOptions: { logger, clearOutput: true },
    });
    list.add({
      title: `0 of ${jobs.length} done`,
      task: (_, all) => {
        this.note = (text) => void (all.output = sanitizeLine(text));
        const lane = async (_context: unknown, task: { title: string }): Promise<void> => {
          for (const job of queue) {
            task.title = sanitizeLine(job.name);
            await job.run();
            all.title = `${++done} of ${jobs.length} done`;
          }
          // A finished task gets a tick, which must not read as the last repository's verdict.
          task.title = "nothing left to start";
        };
        const lanes = Array.from({ length: Math.min(atOnce, jobs.length) }, () => ({
          title: "starting",
          task: lane,
        }));
        return all.newListr(lanes, { concurrent: true });
      },
    });
    const withdraw = onInterrupt(() => writeSync(stderr.fd, SHOW_CURSOR));
    await list.run();
    withdraw();
    this.note = log;
  }
}
