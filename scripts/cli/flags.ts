import { InvalidArgumentError } from "commander";

/** For a flag that may be given more than once, or with commas. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(",")];
}

export function parseInteger(least: number): (value: string) => number {
  return (value) => {
    if (!/^\d+$/.test(value) || Number(value) < least)
      throw new InvalidArgumentError(`Give a whole number from ${least} up.`);
    return Number(value);
  };
}

export function formatExamples(...lines: [command: string, meaning: string][]): string {
  const width = Math.max(...lines.map(([command]) => command.length));
  return `\nExamples:\n${lines.map(([command, meaning]) => `  ${command.padEnd(width)}  ${meaning}`).join("\n")}`;
}
