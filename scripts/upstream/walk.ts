// `git log BASE..HEAD -- PATH`, replayed on a graph in memory. Git prunes each merge by what it knows at that moment
// of its date-ordered walk, so only the same walk gives the same list. A property test holds the two together.
import type { Graph, GraphCommit } from "../git/graph.ts";

/** Whether the path is the same in a commit as in its nth parent (for a root: whether it is absent); undefined if unknown. */
export type Unchanged = (commit: GraphCommit, nth: number) => boolean | undefined;

const QUEUED = 1;
const EXCLUDED = 2;
/** Git has read the commit, so an exclusion passes through it to its parents at once. */
const READ = 4;
/** Followed through its first parent alone. */
const FIRST_ONLY = 8;
/** Git goes on for this many commits after the last that can matter, in case clocks were wrong. */
const SLOP = 5;

class OffTheGraph extends Error {}

/** The commits that git would list, in its order; undefined where the graph or `unchanged` knows too little. */
export function walk(
  graph: Graph,
  base: string,
  head: string,
  unchanged: Unchanged,
): GraphCommit[] | undefined {
  try {
    return new Walk(graph.size, known(graph.get(base)), unchanged).from(known(graph.get(head)));
  } catch (error) {
    if (error instanceof OffTheGraph) return undefined;
    throw error;
  }
}

class Walk {
  readonly #flags: Uint8Array;
  /** Oldest first; among equals, the first to arrive leaves first. */
  readonly #queue: GraphCommit[] = [];
  /** Merges that are followed through one parent alone. */
  readonly #pruned = new Map<GraphCommit, GraphCommit[]>();

  constructor(
    size: number,
    private readonly base: GraphCommit,
    private readonly unchanged: Unchanged,
  ) {
    this.#flags = new Uint8Array(size);
  }

  from(head: GraphCommit): GraphCommit[] {
    this.#set(this.base, EXCLUDED);
    this.#enqueue(this.base);
    this.#enqueue(head);
    this.#excludeParents(this.base);
    const listed: GraphCommit[] = [];
    let lastTime = Infinity;
    for (let slop = SLOP; slop > 0 && this.#queue.length > 0;) {
      const commit = this.#glide(this.#queue.pop()!);
      if (this.#has(commit, EXCLUDED)) {
        this.#passExcluded(commit);
        slop = this.#mayMatter(lastTime) ? SLOP : slop - 1;
      } else {
        if (this.#changes(commit)) listed.push(commit);
        for (const parent of this.#parents(commit)) this.#enqueue(known(parent));
        lastTime = commit.time;
      }
    }
    return listed.filter((commit) => !this.#has(commit, EXCLUDED));
  }

  /**
   * Most commits leave the path as their first parent has it, and that parent is next in the queue. This takes those
   * turns of the walk without the queue, and returns the first commit that needs a thought.
   */
  #glide(commit: GraphCommit): GraphCommit {
    const [flags, newest] = [this.#flags, this.#queue.at(-1)?.time ?? -Infinity];
    if (this.#has(commit, EXCLUDED)) return commit;
    for (;;) {
      const parent = commit.parents[0];
      if (!parent || flags[parent.index] !== 0 || parent.time <= newest || !this.unchanged(commit, 0))
        return commit;
      flags[commit.index]! |= FIRST_ONLY;
      flags[parent.index] = QUEUED | READ;
      commit = parent;
    }
  }

  /** Whether a commit changes the path. A merge that took it from one parent is followed through that parent alone. */
  #changes(commit: GraphCommit): boolean {
    if (commit.parents.length === 0) return !known(this.unchanged(commit, 0));
    let changes = false;
    for (let nth = 0; nth < commit.parents.length; nth++) {
      const parent = known(commit.parents[nth]);
      this.#set(parent, READ);
      if (!known(this.unchanged(commit, nth))) changes = true;
      else if (parent === this.base || !this.#has(parent, EXCLUDED)) {
        if (commit.parents.length > 1) this.#pruned.set(commit, [parent]);
        return false;
      }
    }
    return changes;
  }

  #passExcluded(commit: GraphCommit): void {
    for (const parent of this.#parents(commit).map(known)) {
      this.#set(parent, EXCLUDED);
      this.#excludeParents(parent);
      this.#enqueue(parent);
    }
  }

  #excludeParents(commit: GraphCommit): void {
    const pending = [...this.#parents(commit)];
    while (pending.length > 0) {
      const parent = pending.pop();
      if (!parent || this.#has(parent, EXCLUDED)) continue;
      this.#set(parent, EXCLUDED);
      if (this.#has(parent, READ)) pending.push(...this.#parents(parent));
    }
  }

  #mayMatter(lastTime: number): boolean {
    const newest = this.#queue.at(-1);
    return (
      newest !== undefined &&
      (lastTime <= newest.time || this.#queue.some((commit) => !this.#has(commit, EXCLUDED)))
    );
  }

  #enqueue(commit: GraphCommit): void {
    if (this.#has(commit, QUEUED)) return;
    this.#set(commit, QUEUED | READ);
    let at = this.#queue.length;
    for (; at > 0 && this.#queue[at - 1]!.time >= commit.time; at--) this.#queue[at] = this.#queue[at - 1]!;
    this.#queue[at] = commit;
  }

  #parents(commit: GraphCommit): (GraphCommit | undefined)[] {
    const { parents } = commit;
    if (parents.length <= 1) return parents;
    return this.#has(commit, FIRST_ONLY) ? [parents[0]] : (this.#pruned.get(commit) ?? parents);
  }

  #has(commit: GraphCommit, flag: number): boolean {
    return (this.#flags[commit.index]! & flag) !== 0;
  }

  #set(commit: GraphCommit, flag: number): void {
    this.#flags[commit.index]! |= flag;
  }
}

function known<T>(value: T | undefined): T {
  if (value === undefined) throw new OffTheGraph();
  return value;
}
