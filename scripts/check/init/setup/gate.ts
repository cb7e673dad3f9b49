import { posix } from "node:path";
import { getValue } from "../../../lib/document/pointer.ts";
import { type Plan, putNested } from "./plan.ts";

const GATE = "xport check --fetch";
const CALL = /(?<![\w-])xport check\b/;

/** Adds the gate to the `check` script. It comes last, where no `||` or `;` of the script can hide its exit code. */
export async function addGate(plan: Plan): Promise<void> {
  const path = posix.join(plan.folder, "package.json");
  const editor = await plan.open(path);
  if (!editor) return void plan.steps.push(`add this to your checks, since there is no ${path}: ${GATE}`);
  if ((await plan.findInstallFolder()) === undefined)
    plan.warnings.push(
      `${path} does not install xport, so the script needs it on the PATH. Add it to devDependencies.`,
    );
  const script = String(getValue(editor.document.value, ["scripts", "check"]) ?? "").trim();
  if (/xport check\b[^&|;]*--(fetch|remote|fleet)\b/.test(script)) return plan.keep(path);
  if (/(^|\s)#/.test(script))
    return void plan.steps.push(`add this to the script "check", before its comment: ${GATE}`);
  const joined = script ? `${script.replace(/\s*;$/, "")} && ${GATE}` : GATE;
  putNested(editor, ["scripts", "check"], CALL.test(script) ? script.replace(CALL, GATE) : joined);
  plan.write(path, editor.bytes);
}
