import type { ForgeApi, MetadataList, PullDetails } from "./adapter.ts";
import type { Calls } from "./calls.ts";
import { ForgeError, RequestRejectedError } from "./errors.ts";
import type { PullRequestMetadata } from "./types.ts";

const LISTS: MetadataList[] = ["labels", "assignees", "reviewers"];

/** Gives one pull request the trimmings that it lacks. What the forge refuses becomes a warning. */
export class Trimmer {
  readonly #subject: string;

  constructor(
    private readonly api: ForgeApi,
    private readonly calls: Calls,
    private readonly repo: string,
    private readonly number: number,
  ) {
    this.#subject = `pull request ${number} of ${repo}`;
  }

  async apply(trimmings: PullRequestMetadata): Promise<string[]> {
    const warnings: string[] = [];
    for (const list of LISTS) {
      const names = (trimmings[list] ?? []).map((name) =>
        list === "labels" ? name : name.replace(/^@/, ""),
      );
      if (names.length > 0) warnings.push(...(await this.#add(list, names).catch(asWarning)));
    }
    if (trimmings.auto_merge) warnings.push(...(await this.#autoMerge().then(() => [], asWarning)));
    return warnings;
  }

  async #add(list: MetadataList, wanted: string[]): Promise<string[]> {
    const names = await this.#lacking(list, wanted);
    if (names.length === 0) return [];
    try {
      await this.calls.change(
        `add ${names.join(", ")} to the ${list} of ${this.#subject}`,
        () => this.api.add(this.repo, this.number, list, names),
        // One name that is there shows that the write arrived.
        async () => (await this.#lacking(list, names)).length < names.length,
      );
    } catch (error) {
      if (error instanceof RequestRejectedError && error.status === 422 && names.length > 1)
        return this.#addEach(list, names);
      throw error;
    }
    return (await this.#lacking(list, names)).map(
      (name) =>
        `The forge left ${name} out of the ${list} of ${this.#subject}. Check its spelling and its access to the repository, or take it out of pull_request.${list}.`,
    );
  }

  /** GitHub refuses a whole list for the sake of one name. */
  async #addEach(list: MetadataList, names: string[]): Promise<string[]> {
    const warnings: string[] = [];
    for (const name of names) warnings.push(...(await this.#add(list, [name]).catch(asWarning)));
    return warnings;
  }

  async #lacking(list: MetadataList, names: string[]): Promise<string[]> {
    const present = new Set((await this.#show())[list].map((name) => name.toLowerCase()));
    return names.filter((name) => !present.has(name.toLowerCase()));
  }

  async #autoMerge(): Promise<void> {
    const done = async (): Promise<boolean> => {
      const { autoMerge, state } = await this.#show();
      return autoMerge || state === "merged";
    };
    if (await done()) return;
    const starting = `The checks of ${this.#subject} have not started`;
    await this.calls.pacer.poll(starting, async () => !(await this.#show()).settling);
    const enable = (): Promise<unknown> => this.api.enableAutoMerge(this.repo, this.number);
    await this.calls.change(`turn on auto-merge for ${this.#subject}`, enable, done);
  }

  #show(): Promise<PullDetails> {
    return this.calls.read(`show ${this.#subject}`, () => this.api.pull(this.repo, this.number));
  }
}

function asWarning(error: unknown): string[] {
  if (error instanceof ForgeError && !error.transient) return [error.message];
  throw error;
}
