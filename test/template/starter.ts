import { expect } from "vitest";
import { parse, stringify } from "yaml";
import type { Sandbox } from "../support/sandbox.ts";

export const groups = ["workflows"];

/** Runs `init --fleet` in `hub`, and writes the template into each member's checkout. */
export async function startFleet(box: Sandbox, hub, settings: object, ...names: string[]) {
  await box.json(["init", "--fleet"], { cwd: hub.dir });
  hub.commit({ "fleet.yaml": stringify({ ...parse(hub.read("fleet.yaml")), ...settings }) });
  expect(await box.json(["sync", "--fix", ...names], { cwd: hub.dir })).toMatchObject({
    code: 0,
    warnings: [],
  });
}
