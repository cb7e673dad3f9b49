import { posix } from "node:path";
import { getValue } from "../../../lib/document/pointer.ts";
import { type Plan, putNested } from "./plan.ts";

const GATE = "xport check --fetch";
/** This finds a call whose exit code is the script's, since only `&&` follows it. */
const CALL = /((?:^|&&|;)\s*(?:npx |pnpm (?:exec )?|\S*\/)?xport check)\b(?=(?:[^&|;]|&&|>&)*$)/;
/** After these, a command at the script's end may never run. */
const ENDS_EARLY = /(^|\s)#|(^|[;&|(])\s*(exit|exec)\b|&$/;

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
  const isCalled = CALL.test(script);
  if (ENDS_EARLY.test(script) || (!isCalled && /\bxport check\b/.test(script)))
    return void plan.steps.push(
      `make the script "check" run this and fail with it, since its form could hide a failure: ${GATE}`,
    );
  if (/xport check\b[^&|;]*--(fetch|remote|fleet)\b/.test(script)) return plan.keep(path);
  const joined = script ? `${script.replace(/\s*;$/, "")} && ${GATE}` : GATE;
  putNested(editor, ["scripts", "check"], isCalled ? script.replace(CALL, "$1 --fetch") : joined);
  plan.write(path, editor.bytes);
}
