export type KeyPath = (string | number)[];

export interface Fault {
  offset: number;
  message: string;
}

/** What the JSON and YAML parsers have in common. */
export interface Parsed {
  /** Undefined where the faults leave nothing to read. */
  value: unknown;
  faults: Fault[];
  offsetOf(path: KeyPath, part: "key" | "value"): number;
}

export const MOST_BYTES = 16 * 1024 * 1024;
export const MOST_LEVELS = 64;
export const TOO_DEEP = `values are nested deeper than the limit of ${MOST_LEVELS} levels. Flatten them.`;

export function unreadable(faults: Fault[]): Parsed {
  return { value: undefined, faults, offsetOf: () => 0 };
}

export function givenTwice(key: string): string {
  return `the key ${JSON.stringify(key)} is given twice. Remove one.`;
}
