import type { CheckoutReport, CheckoutResult } from "../../schema/command-results.ts";
import { CheckoutOptions } from "../../schema/options.ts";
import type { Status } from "../../schema/results.ts";
import { shortenSha } from "../lib/system/text.ts";
import { LABEL_WIDTH, type Terminal } from "../report/human/terminal.ts";
import { getWorstStatus, toExitCode } from "../report/results/outcome.ts";
import { defineCommand } from "./flags.ts";
import { jsonFlag, printSimpleResult } from "./output.ts";

const STATUS: Record<CheckoutReport["state"], Status> = {
  cloned: "ok",
  moved: "ok",
  unchanged: "ok",
  held: "drift",
  error: "error",
};

export const command = defineCommand({
  description: "check submodules out at their pins, shallow and sparse as .gitmodules says",
  options: { ...CheckoutOptions, ...jsonFlag },
  examples: [
    ["xport checkout", "every upstream that has a submodule"],
    ["xport checkout zlib", "only this one"],
  ],
  async run(flags) {
    const result = await (await import("../copies/checkout/checkout.ts")).checkout(flags);
    printSimpleResult(result, showCheckout, flags);
    process.exitCode = toExitCode(getWorstStatus(result.submodules.map(({ state }) => STATUS[state])));
  },
});

function showCheckout({ submodules, warnings }: CheckoutResult, out: Terminal): void {
  for (const { path, state, commit, messages } of submodules) {
    const label = state === "unchanged" ? "ok" : state;
    out.line([STATUS[state], label.padEnd(LABEL_WIDTH)], ["strong", path], "  ", [
      "faint",
      shortenSha(commit ?? ""),
    ]);
    for (const message of messages) out.message(message);
  }
  for (const warning of warnings) out.line(["warning", "warning "], warning);
  if (submodules.length === 0) out.line("No upstream has a submodule.");
}
