import type { Explanation, ExplainResult } from "../../../schema/command-results.ts";
import { loadFleet } from "../../fleet/fleet.ts";
import { Forges } from "../../fleet/forges.ts";
import type { Member } from "../../fleet/member.ts";
import type { Snapshot } from "../../snapshot/snapshot.ts";
import { RepoReader } from "../../fleet/repo-reader.ts";
import { getMessage } from "../../system/error.ts";
import { normalizePath } from "../../system/paths.ts";
import { mapConcurrent } from "../../system/progress.ts";
import { selectSyncMembers, type SyncOptions } from "./sync.ts";
import { MemberTemplate } from "../../template/member-template.ts";
import { Template } from "../../template/template.ts";
import { TEMPLATE_SUFFIX } from "../../template/version.ts";

const UNREAD = { branch: null, entry: async () => undefined };

/** Says, for each repository, which layer, rule and variables decide a path. */
export async function explain(written: string, options: SyncOptions): Promise<ExplainResult> {
  const path = normalizePath(written);
  const forges = new Forges(options);
  const fleet = await loadFleet(options, options.target === undefined ? forges : undefined);
  const template = await Template.read(fleet);
  const visitor = new RepoReader(forges);
  // Only a condition needs a look at the repository.
  const conditional = template.layers.some(({ if_exists, files }) => if_exists && files.has(path));
  const explainFor = async (member: Member): Promise<ExplainResult["repos"][number]> => {
    const viewOf = (facts?: Snapshot): Promise<MemberTemplate> =>
      MemberTemplate.create(template, member, facts ?? UNREAD);
    try {
      return {
        name: member.name,
        ...decisionsOn(path, await (conditional ? visitor.read(member, viewOf) : viewOf())),
      };
    } catch (error) {
      return { name: member.name, error: getMessage(error) };
    }
  };
  return {
    version: 1,
    command: "explain",
    path,
    repos: await mapConcurrent((await selectSyncMembers(fleet, options)).members, options, explainFor),
  };
}

function decisionsOn(path: string, view: MemberTemplate): Explanation {
  const { template, member } = view;
  const file = view.files.get(path);
  const rule = template.findRule(path);
  const others = template.layers.filter((layer) => layer.files.has(path) && layer !== file?.layer);
  const passedOver = others.map((layer) => {
    if (view.layers.includes(layer)) return { layer: layer.dir, reason: "a later layer wins" };
    const inGroup = layer.groups?.some((group) => member.groups.includes(group)) ?? true;
    return {
      layer: layer.dir,
      reason: inGroup ? `there is no ${layer.if_exists}` : `only for ${layer.groups!.join(", ")}`,
    };
  });
  const line = rule && template.fleet.document.locate(["rules", template.rules.indexOf(rule)]).line;
  return {
    layer: file?.layer.dir ?? null,
    source: file?.source ?? null,
    passed_over: passedOver,
    mode: rule?.mode ?? "copy",
    rule: rule ? { path: rule.path, line: line!, prune: rule.prune ?? false } : null,
    opt_out: view.getOptOutReason(path) ?? null,
    vars: file && TEMPLATE_SUFFIX.test(file.source) ? Object.fromEntries(member.vars) : {},
  };
}
