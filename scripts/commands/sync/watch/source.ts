import type { Snapshot } from "../../../snapshot/snapshot.ts";

/** A watched value as one repository has it in one place. */
export interface Reading<Payload = unknown> {
  path: string;
  version: string;
  /** Equal for two readings that need not move to agree. */
  identity: string;
  /** What the source needs in order to write it elsewhere. */
  payload: Payload;
}

export interface Source<Payload = unknown> {
  /** The files that may hold the value. */
  files(snapshot: { tracked: ReadonlyMap<string, unknown> }): string[];
  read(path: string, bytes: Buffer, snapshot: Snapshot): Promise<Reading<Payload>[]>;
  /** The file with `winner` in place of each reading that `lags`. A source without it is only reported. */
  write?(
    path: string,
    bytes: Buffer,
    winner: Reading<Payload>,
    lags: (reading: Reading<Payload>) => boolean,
  ): Promise<Buffer>;
  /** Why a reading must not be replaced by this one. */
  objection?(reading: Reading<Payload>, winner: Reading<Payload>): string | undefined;
  /** Orders readings of one version: the higher is the better to hand on. */
  merit?(reading: Reading<Payload>): number;
}
