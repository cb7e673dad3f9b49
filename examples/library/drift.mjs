// Lists the rows that need review, and writes the whole result as an HTML report.
import { writeFile } from "node:fs/promises";
import { check, exitCode, render, XportError } from "xport";

try {
  const result = await check({ cwd: process.argv[2] });
  for (const { id, severity, messages } of result.reports) {
    if (severity !== "ok") console.log(`${severity} ${id}: ${messages.join(" ")}`);
  }
  await writeFile("drift.html", await render(result, "html"));
  process.exitCode = exitCode(result);
} catch (error) {
  if (!(error instanceof XportError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
