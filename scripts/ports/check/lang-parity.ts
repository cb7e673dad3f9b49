import { posix } from "node:path";
import type { Checker } from "../../lib/project/verdict.ts";
import type { PortsProject } from "./project.ts";

export const langParity: Checker<"lang-parity", PortsProject> = {
  fields: ({ name, category, ports }) => ({ ...(name && { name }), category, ports }),

  async check(row, verdict, project) {
    const { sites } = project.manifest;
    if (project.options.ports) verdict.fields.checked_ports = project.options.ports;
    const ports = new Map(Object.entries(row.ports));
    const warnIfMissing = (label: string, path?: string): void => {
      if (path && !project.has(path)) verdict.warn(`${label} ${path} does not exist. Correct the path.`);
    };
    if (sites.size === 0) verdict.error('the manifest has no "sites" to compare. Add one for each port.');
    for (const [name, site] of sites) {
      const port = ports.get(name);
      warnIfMissing(`site ${name}:`, site.path);
      warnIfMissing(`port ${name}:`, port?.path);
      if (!port)
        verdict.error(
          `site ${name} has no entry in "ports". Add it as "implemented", "planned" or "opt-out".`,
        );
      else if (port.status === "opt-out" && !port.reason?.trim())
        verdict.error(`port ${name} opts out without a reason. Add "reason".`);
      else if (port.status === "implemented" && row.category === "rejected") {
        verdict.drift(`port ${name} implements what the row rejects. Remove it there, and opt out.`);
      } else if (port.status === "planned" && row.category === "rejected") {
        verdict.warn(`port ${name} plans what the row rejects. Opt out instead.`);
      }
    }
    for (const file of row.matrix_files ?? [])
      warnIfMissing("matrix file", posix.join(posix.dirname(verdict.row.file), file));
    if (!row.assertions?.length) return;
    const { checkAssertions } = await import("./assertions.ts");
    const { sources, caseRunner, manifest, options } = project;
    const { name: rowName } = verdict.row;
    const sameFlags = [
      ...(caseRunner ? ["--run"] : []),
      "--id",
      rowName,
      ...(options.ports ? ["--port", options.ports.join()] : []),
    ];
    const fields = await checkAssertions(row, {
      row: row.id,
      rowName,
      rowNames: project.getRowNames(),
      options,
      root: manifest.root,
      sites,
      sources,
      findings: verdict,
      caseRunner,
      isSuiteFiltered: (name) => options.case !== undefined || project.listSkippedSuites().includes(name),
      formatCheckCommand: (...flags) => project.formatXportCommand("check", ...sameFlags, ...flags),
    });
    Object.assign(verdict.fields, fields);
  },
};
