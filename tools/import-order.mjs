/** The parts of scripts/. Each may import only itself and those in the rows below it. */
export const IMPORT_ORDER = [
  ["xport.ts", "action.ts"],
  ["cli/", "index.ts"],
  ["check/"],
  ["copies/", "ports/", "fleet/"],
  ["deliver/"],
  ["deliver/members/"],
  ["deliver/snapshot/"],
  ["deliver/forge/"],
  ["guard/", "report/"],
  ["lib/project/", "lib/lock/"],
  ["lib/source/", "lib/versions/"],
  ["lib/config/"],
  ["lib/document/", "lib/git/"],
  ["lib/text/"],
  ["lib/system/"],
  ["../schema/"],
];
